package org.kextcached.install;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.files.Location;
import org.kextcached.kext.Bundle;

/** A change as it is being thought out: its steps, where its new bundles come from, and what to tell the user. */
final class Proposal {
    private final String summary;
    private final Object subject;
    private final String refusal;
    private final Map<String, Step> steps = new LinkedHashMap<>();
    private final Map<String, Location> fresh = new HashMap<>();
    private final List<Report.PassedOver> passedOver = new ArrayList<>();
    private final Set<String> warnings = new LinkedHashSet<>();
    private final List<String> notes = new ArrayList<>();
    private @Nullable Change undone;

    /**
     * @param summary for the record, such as "install of Driver.zip"
     * @param subject the path that a refusal names
     * @param refusal how a refusal begins, such as "nothing was installed"
     */
    Proposal(String summary, Object subject, String refusal) {
        this.summary = summary;
        this.subject = subject;
        this.refusal = refusal;
    }

    /** A bundle that goes out with no shelf is given one in this change's folder. */
    void add(Step step) {
        steps.put(step.path(), step);
    }

    /** A step whose new bundle has yet to be copied to the volume. */
    void add(Step step, Location files) {
        add(step);
        fresh.put(step.path(), files);
    }

    void reverse(Change change) {
        undone = change;
    }

    Optional<Change> undone() {
        return Optional.ofNullable(undone);
    }

    String summary() {
        return summary;
    }

    List<Step> steps() {
        return List.copyOf(steps.values());
    }

    boolean touches(String path) {
        return steps.containsKey(path);
    }

    /** Whether a bundle, or the one of which it is a plug-in, has a path that is changed. */
    boolean covers(Bundle bundle) {
        return touches(bundle.container().orElse(bundle).path());
    }

    boolean bringsNothingNew() {
        return fresh.isEmpty();
    }

    /** Whether the download had more than one kext. */
    boolean hadAChoice() {
        return fresh.size() + passedOver.size() > 1;
    }

    Optional<Location> freshFiles(String path) {
        return Optional.ofNullable(fresh.get(path));
    }

    void passOver(String path, String reason) {
        passedOver.add(new Report.PassedOver(path, reason));
    }

    void warn(String warning) {
        warnings.add(warning);
    }

    void note(String note) {
        notes.add(note);
    }

    Fault refuse(String reason, String cure) {
        String sentence = Character.toUpperCase(reason.charAt(0)) + reason.substring(1);
        return new Fault(
                subject, refusal + ". " + (cure.isEmpty() ? sentence : sentence.replaceFirst("\\.$", "")), cure);
    }

    /** The volume as it will be. */
    Preview preview(Places places) {
        Map<String, Optional<Location>> bundles = new HashMap<>();
        steps.forEach((path, step) -> bundles.put(
                path, freshFiles(path).or(() -> Optional.ofNullable(step.in()).map(in -> places.shelf(in.shelf())))));
        return new Preview(places, bundles);
    }

    Report report(List<Report.Effect> effects, boolean cachesUpdated) {
        return new Report(
                effects,
                passedOver,
                List.copyOf(warnings),
                notes,
                undone == null ? "" : undone.toString(),
                cachesUpdated);
    }
}
