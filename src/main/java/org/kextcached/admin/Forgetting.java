package org.kextcached.admin;

import java.util.List;
import org.kextcached.state.KeptLists;
import org.kextcached.state.VolumeState;
import org.kextcached.update.Session;

/** Clears what a volume has been told: its helpers and its lists of kexts. */
public final class Forgetting {
    private Forgetting() {}

    /** Returns what was forgotten. */
    public static KeptLists forget(Session session) {
        session.settings().withAuthentication(false).open(session.medium());
        KeptLists lists = KeptLists.read(session.root());
        if (lists.sameAs(KeptLists.NONE)
                && VolumeState.read(session.root()).helpers().isEmpty()) {
            return lists;
        }
        session.beginChanges();
        VolumeState state = VolumeState.read(session.root());
        if (!state.inputs().isEmpty()) {
            // The inherited kexts are not among the inputs, so nothing else would make the caches drop them.
            (lists.inherited().isEmpty() ? state : state.outdated())
                    .withHelpers(List.of())
                    .write(session.root());
        }
        KeptLists.NONE.write(session.root());
        session.commit();
        return new KeptLists(
                lists.loaded(),
                lists.inherited(),
                lists.helpers().isEmpty() ? state.helpers() : lists.helpers(),
                lists.holdsOwnData());
    }
}
