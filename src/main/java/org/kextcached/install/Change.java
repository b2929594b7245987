package org.kextcached.install;

import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Stream;
import org.kextcached.plist.Dict;
import org.kextcached.plist.Plist;

/**
 * The record of one install, remove or undo.
 *
 * @param name that of its folder
 * @param summary such as "install of Driver.zip"
 * @param time in ISO 8601
 * @param undoes the name of the change that it reverses, or empty
 * @param keepsAll whether its bundles are kept for good
 */
record Change(
        String name, String summary, String time, State state, String undoes, boolean keepsAll, List<Step> steps) {

    /** How far a change has come. */
    enum State {
        /** All that it needs is on the volume, but its bundles may be anywhere on their way. */
        PENDING,
        DONE,
        /** It cannot be undone, and stays only for the bundles that it keeps. */
        RETIRED
    }

    static Optional<Change> of(String name, Dict stored) {
        return Stream.of(State.values())
                .filter(state -> state.name().equalsIgnoreCase(stored.string("State", "")))
                .findFirst()
                .map(state -> new Change(
                        name,
                        stored.string("Summary", ""),
                        stored.string("Time", ""),
                        state,
                        stored.string("Undoes", ""),
                        stored.isTrue("KeepsAll"),
                        stored.dicts("Steps").stream().map(Step::of).toList()));
    }

    Dict stored() {
        return new Dict()
                .put("Summary", summary)
                .put("Time", time)
                .put("State", state.name().toLowerCase(Locale.ROOT))
                .put("Undoes", undoes)
                .put("KeepsAll", keepsAll)
                .put("Steps", Plist.Array.of(steps.stream().map(Step::stored).toList()));
    }

    Change in(State other) {
        return new Change(name, summary, time, other, undoes, keepsAll, steps);
    }

    @Override
    public String toString() {
        return "the " + summary + " (" + time + ")";
    }
}
