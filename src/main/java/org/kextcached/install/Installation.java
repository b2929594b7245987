package org.kextcached.install;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.kextcached.archive.Download;
import org.kextcached.archive.FoundKext;
import org.kextcached.archive.Leftover;
import org.kextcached.base.Fault;
import org.kextcached.base.Text;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.kext.Bundle;
import org.kextcached.kext.Kext;
import org.kextcached.kext.Version;
import org.kextcached.release.Release;

/** Works out what installing a download means for a volume: what is taken, what it replaces, and what to say. */
final class Installation {
    private static final String APPLE = "com.apple.";
    private static final int NAMES_SHOWN = 6;

    private final Scene scene;
    private final Proposal proposal;
    private final Path source;

    private Installation(Scene scene, Path source) {
        this.scene = scene;
        this.source = source;
        this.proposal = new Proposal(
                "install of " + source.toAbsolutePath().normalize().getFileName(), source, "nothing was installed");
    }

    /** What a download holds. */
    record Offer(Path source, List<FoundKext> kexts, List<Leftover> leftovers) {
        static Offer of(Path source, Download download) {
            return new Offer(source, download.kexts(), download.leftovers());
        }
    }

    static Proposal propose(Scene scene, Offer offer, List<String> only, Set<Manner> manners) {
        Installation installation = new Installation(scene, offer.source);
        if (offer.kexts.isEmpty()) {
            throw installation.noKext(offer.leftovers);
        }
        List<Candidate> candidates =
                offer.kexts.stream().map(found -> Candidate.of(found, scene)).toList();
        List<Candidate> chosen = new Chooser(scene, installation.proposal, candidates).choose(only, manners);
        chosen.forEach(installation::place);
        installation.moveOlderCopiesAside(chosen, installation.followLinks(chosen));
        installation.mention(offer.leftovers);
        return installation.proposal;
    }

    static boolean isApples(String identifier) {
        return identifier.startsWith(APPLE);
    }

    private Fault noKext(List<Leftover> leftovers) {
        for (Leftover leftover : leftovers) {
            if (leftover.kind() == Leftover.Kind.UNOPENED) {
                return new Fault(
                        source, "its " + leftover.where() + " was not opened: " + leftover.what(), leftover.cure());
            }
        }
        List<String> extensions = all(leftovers, Leftover.Kind.SYSTEM_EXTENSION);
        if (!extensions.isEmpty()) {
            return new Fault(
                    source,
                    "it holds no kext: " + Text.some(extensions, NAMES_SHOWN)
                            + " is a system extension, which no cache holds",
                    "Install it on the running Mac, or get the vendor's kext for older systems");
        }
        List<String> payload = all(leftovers, Leftover.Kind.PAYLOAD);
        return new Fault(
                source,
                "it holds no kext" + (payload.isEmpty() ? "" : ", only " + Text.some(payload, NAMES_SHOWN)),
                "Check that it is the driver's download");
    }

    private static List<String> all(List<Leftover> leftovers, Leftover.Kind kind) {
        return leftovers.stream()
                .filter(one -> one.kind() == kind)
                .map(Leftover::what)
                .distinct()
                .toList();
    }

    private void mention(List<Leftover> leftovers) {
        mention("scripts were not run: ", all(leftovers, Leftover.Kind.SCRIPT));
        if (!all(leftovers, Leftover.Kind.JAVASCRIPT).isEmpty()) {
            proposal.note("the package's JavaScript was not run, so its checks of the machine were not made");
        }
        mention("not installed, as it is no kext: ", all(leftovers, Leftover.Kind.PAYLOAD));
        mention("not installed, as it is a system extension: ", all(leftovers, Leftover.Kind.SYSTEM_EXTENSION));
        for (Leftover leftover : leftovers) {
            if (leftover.kind() == Leftover.Kind.UNOPENED) {
                proposal.warn(Text.advice(leftover.where() + " was not opened: " + leftover.what(), leftover.cure()));
            }
        }
    }

    private void mention(String lead, List<String> names) {
        if (!names.isEmpty()) {
            proposal.note(lead + Text.some(names, NAMES_SHOWN));
        }
    }

    private void place(Candidate candidate) {
        String path = candidate.target();
        FoundKext found = candidate.found();
        Copy old = scene.copyAt(path).orElse(null);
        proposal.add(new Step(path, Copy.of(candidate.kext(), found.location()), old), found.location());
        found.destination()
                .filter(folder -> !folder.equals(Places.folderOf(path)))
                .ifPresent(folder -> proposal.note(found.name() + " is meant for " + folder + ", which the caches of "
                        + scene.volume().release() + " do not read, so it goes to " + Places.folderOf(path)));
        if (old != null && !old.identifier().isEmpty() && !old.identifier().equals(candidate.identifier())) {
            proposal.warn(path + " was another kext, " + old.identifier() + " " + old.version());
        } else if (old != null
                && Version.parse(old.version())
                        .filter(was -> was.number() > candidate.versionNumber())
                        .isPresent()) {
            proposal.warn(path + " goes down from version " + old.version() + " to " + candidate.version());
        }
        if (scene.volume().release().has(Release.Trait.KEXTS_MUST_BE_SIGNED)
                && !found.location().locate("Contents/_CodeSignature").isFolder()) {
            proposal.warn(found.name() + " has no _CodeSignature. Our caches can hold it, but when "
                    + scene.volume().release() + " next rebuilds them itself, it may leave it out");
        }
    }

    /** Where the links that leave the new kexts lead. Each must end at something in the volume's kext folders. */
    private List<Location> followLinks(List<Candidate> chosen) {
        Root future = proposal.preview(scene.places()).root();
        List<Location> targets = new ArrayList<>();
        for (Candidate candidate : chosen) {
            for (FoundKext.Link link : candidate.found().outwardLinks()) {
                targets.add(follow(future, candidate.target() + "/" + link.path())
                        .orElseThrow(() -> proposal.refuse(
                                "its link " + candidate.found().name() + "/" + link.path()
                                        + " leads out of the kext, to " + link.target()
                                        + ", which is in no kext of the volume",
                                "Put a copy of that file in the link's place")));
            }
        }
        return targets;
    }

    private Optional<Location> follow(Root future, String link) {
        try {
            return Optional.of(future.locate(link))
                    .filter(Location::exists)
                    .filter(target -> scene.places().kextFolders().stream()
                            .map(future::locate)
                            .anyMatch(folder -> Trees.isWithin(target.parent(), folder)));
        } catch (Fault loop) {
            loop.rethrowUnlessAboutTheFile();
            return Optional.empty();
        }
    }

    /** A third party's copy under another name or in another folder goes too, unless it is newer or still needed. */
    private void moveOlderCopiesAside(List<Candidate> chosen, List<Location> linked) {
        Set<String> provided = new HashSet<>();
        Set<String> needed = new HashSet<>();
        for (Candidate candidate : chosen) {
            for (Kext kext : candidate.family()) {
                provided.add(kext.identifier());
                needed.addAll(Judge.needs(kext, scene.volume().architectures()));
            }
        }
        needed.removeAll(provided);
        for (Candidate candidate : chosen) {
            for (Kext old : candidate.identifier().isEmpty()
                    ? List.<Kext>of()
                    : scene.catalog().withIdentifier(candidate.identifier())) {
                String path = old.bundle().path();
                if (old.bundle().container().isPresent()
                        || proposal.touches(path)
                        || old.versionNumber() > candidate.versionNumber()) {
                    continue;
                }
                Location place = scene.places().kext(path);
                boolean used = linked.stream().anyMatch(target -> Trees.isWithin(target, place))
                        || scene.family(old.bundle()).stream()
                                .map(Kext::identifier)
                                .anyMatch(needed::contains);
                if (used || isApples(old.identifier())) {
                    proposal.note(path + " (" + old.versionText() + ") has the same identifier, and stays: "
                            + (used ? "the new kext links to it" : "it is Apple's"));
                } else {
                    proposal.add(new Step(path, null, Copy.of(Optional.of(old), place)));
                }
            }
        }
        scene.outermost().stream()
                .filter(old -> proposal.touches(old.path()))
                .forEach(old -> warnOfLostPlugIns(old, provided));
    }

    private void warnOfLostPlugIns(Bundle old, Set<String> provided) {
        List<String> lost = scene.family(old).stream()
                .filter(kext -> kext.bundle().container().isPresent() && !provided.contains(kext.identifier()))
                .map(Kext::toString)
                .toList();
        if (!lost.isEmpty()) {
            proposal.warn("the old " + old.path() + " takes plug-ins with it that nothing new replaces: "
                    + Text.some(lost, NAMES_SHOWN));
        }
    }
}
