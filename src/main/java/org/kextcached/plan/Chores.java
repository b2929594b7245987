package org.kextcached.plan;

import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.kextcached.base.Limits;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.files.Status;
import org.kextcached.release.Booter;
import org.kextcached.release.Release;

/** Looks in the booter's folders for missing links, and for stale files that it could take in place of ours. */
public final class Chores {
    private Chores() {}

    /** {@code kept} are the outputs that are, or are about to be, current. */
    public static List<Chore> of(Survey survey, Set<Location> kept) {
        List<Chore> chores = new ArrayList<>();
        Root root = survey.volume().root();
        Booter booter = survey.volume().release().booter();
        if (survey.volume().medium().netBoot().isPresent()) {
            return chores;
        }
        for (Booter.Alias alias : booter.aliases("", "")) {
            if (alias.isLink() && survey.volume().primary().kernel().isPresent()) {
                int slash = alias.path().lastIndexOf('/');
                Location link = root.locate(alias.path().substring(0, slash))
                        .child(alias.path().substring(slash + 1));
                if (!kept.contains(link) && !kept.contains(root.locate(alias.path()))) {
                    chores.add(new Chore(Chore.Kind.LINK, link, alias.linkTarget()));
                }
            }
        }
        Set<String> rivals = new LinkedHashSet<>();
        for (String folder : booter.folders()) {
            root.locate(folder).listIfFolder().forEach(file -> rivals.add(folder + "/" + file.name()));
        }
        for (String path : rivals) {
            if (booter.mayPick(path) && !kept.contains(root.locate(path))) {
                rival(survey, root.locate(path)).ifPresent(chores::add);
            }
        }
        return chores;
    }

    private static Optional<Chore> rival(Survey survey, Location file) {
        Status status = file.status()
                .filter(one -> one.isFile() && one.size() <= Limits.FILE_BYTES)
                .orElse(null);
        if (status == null) {
            return Optional.empty();
        }
        if (survey.state().outputs().containsKey(file.inside())
                && survey.state()
                        .made(file.inside(), file.read(Limits.FILE_BYTES).digest())) {
            return Optional.of(new Chore(Chore.Kind.REMOVE, file, "it can no longer be rebuilt"));
        }
        boolean isOutput =
                survey.outputs().stream().anyMatch(output -> output.file().equals(file));
        boolean checksTime = survey.volume().release().has(Release.Trait.BOOTER_CHECKS_TIME);
        boolean fresh = !status.modified()
                        .isBefore(survey.outputs().get(0).times().modified().truncatedTo(ChronoUnit.SECONDS))
                && !status.changed().isBefore(survey.newestChange());
        if (fresh || (checksTime && !isOutput)) {
            // Up to 10.6 every name that a booter tries is an output, so this is only someone's spare copy.
            return Optional.empty();
        }
        return Optional.of(
                file.name().endsWith(".development")
                        ? new Chore(
                                Chore.Kind.OBJECT,
                                file,
                                "it is stale and cannot be rebuilt, and the booter prefers it to the current cache")
                        : new Chore(
                                Chore.Kind.WARN,
                                file,
                                "it is stale and cannot be rebuilt, and a booter could be made to start it"));
    }
}
