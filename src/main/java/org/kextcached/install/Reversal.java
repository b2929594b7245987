package org.kextcached.install;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.base.Text;
import org.kextcached.files.Location;

/** Proposes to reverse the last change, provided that its bundles are as it left them. */
final class Reversal {
    private Reversal() {}

    static Proposal propose(Scene scene, Set<Manner> manners) {
        Change last = scene.history().last().orElseThrow(() -> nothingToUndo(scene));
        Proposal proposal = new Proposal("undo of the " + last.summary(), scene.volume(), "nothing was undone");
        proposal.reverse(last);
        List<String> changes = new ArrayList<>();
        for (Step step : last.steps()) {
            Copy present = scene.copyAt(step.path()).orElse(null);
            Copy installed = step.in();
            if (present != null && installed != null && present.digest().equals(installed.digest())) {
                present = installed;
            } else if (present != null || installed != null) {
                changes.add(step.path()
                        + (present == null ? " is gone" : installed == null ? " is there again" : " has changed"));
            }
            Copy kept = step.out() == null ? null : asItIs(step.out(), scene.places(), changes);
            if (kept != null || present != null) {
                proposal.add(new Step(step.path(), kept, present));
            }
        }
        if (!changes.isEmpty() && !manners.contains(Manner.FORCE)) {
            throw proposal.refuse(
                    "since " + last + ", " + String.join(", and ", changes),
                    "To undo it all the same, add --force; a changed bundle is then kept");
        }
        changes.forEach(change -> proposal.warn("since then, " + change));
        return proposal;
    }

    private static @Nullable Copy asItIs(Copy kept, Places places, List<String> changes) {
        Location shelf = places.shelf(kept.shelf());
        if (!shelf.exists()) {
            changes.add("the kept " + shelf + " is gone");
            return null;
        }
        String digest = Trees.digest(shelf);
        if (!digest.equals(kept.digest())) {
            changes.add("the kept " + shelf + " has changed");
        }
        return new Copy(kept.identifier(), kept.version(), digest, kept.shelf());
    }

    private static Fault nothingToUndo(Scene scene) {
        List<String> originals =
                scene.history().originals().stream().map(Location::toString).toList();
        return new Fault(
                scene.volume(),
                "there is no install or remove to undo",
                originals.isEmpty() ? "" : "You can still install what older changes kept: " + Text.some(originals, 8));
    }
}
