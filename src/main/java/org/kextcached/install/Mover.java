package org.kextcached.install;

import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import org.kextcached.base.Fault;
import org.kextcached.files.Location;
import org.kextcached.files.Status;

/**
 * Moves the bundles of a recorded change. Each pass goes by what it finds, so that all can be run again after a power
 * cut at any point.
 *
 * <p>A new bundle first comes to a hidden name beside its place, which may take a copy from another volume. It then
 * changes places with the old one in a single rename. Last, the old one leaves for its shelf.
 */
final class Mover {
    private final Places places;
    private final List<Step> steps;
    /** The latest time of a kext folder before anything was moved. */
    private final Instant newest;

    Mover(Places places, List<Step> steps) {
        this.places = places;
        this.steps = steps;
        newest = places.kextFolders().stream()
                .flatMap(folder -> places.volume().root().locate(folder).status().stream())
                .map(Status::modified)
                .max(Comparator.naturalOrder())
                .orElse(Instant.EPOCH);
    }

    private Location arriving(Step step) {
        return places.kext(step.path()).sibling("." + step.name() + ".kextcached-in");
    }

    private Location leaving(Step step) {
        return places.kext(step.path()).sibling("." + step.name() + ".kextcached-out");
    }

    /** The pass that may need room. No kext has changed yet, and {@link #sendBack} reverses it. */
    void bringNear() {
        for (Step step : steps) {
            if (step.in() != null) {
                moveIfThere(places.shelf(step.in().shelf()), arriving(step));
            }
        }
    }

    void sendBack() {
        for (Step step : steps) {
            if (step.in() != null) {
                moveIfThere(arriving(step), places.shelf(step.in().shelf()));
            }
        }
    }

    void switchOver(Instant now) {
        steps.forEach(this::switchOver);
        for (Step step : steps) {
            if (step.out() != null) {
                moveIfThere(leaving(step), places.shelf(step.out().shelf()));
            }
        }
        touchFolders(now);
    }

    private void switchOver(Step step) {
        Location place = places.kext(step.path());
        Location arriving = arriving(step);
        Copy out = step.out();
        if (step.in() == null) {
            if (out != null && !places.shelf(out.shelf()).exists() && Trees.has(place, out.digest())) {
                Trees.rename(place, leaving(step));
            }
            return;
        }
        if (Trees.has(arriving, step.in().digest())) {
            if (place.exists() && out == null) {
                throw new Fault(place, "it has appeared where an unfinished change puts a kext", "Move it away");
            }
            if (!place.exists()) {
                Trees.rename(arriving, place);
            } else if (!exchange(arriving, place)) {
                // The name is free for an instant, but no update can look: we hold the lock.
                Trees.rename(place, leaving(step));
                Trees.rename(arriving, place);
            }
        }
        if (arriving.exists()) {
            Trees.rename(arriving, leaving(step));
        }
    }

    private static boolean exchange(Location first, Location second) {
        try {
            first.store().exchange(first, second);
        } catch (Fault failure) {
            if (failure.kind() != Fault.Kind.UNSUPPORTED) {
                throw failure;
            }
            return false;
        }
        first.store().flush(first.parent());
        return true;
    }

    /** With both names there, a move between volumes was cut short after its copy. */
    private static void moveIfThere(Location from, Location to) {
        if (from.exists() && !Trees.has(to, Trees.digest(from))) {
            Trees.move(from, to);
        }
        Trees.delete(from);
    }

    /** Booters compare whole seconds with the newest folder's time, so the present time may not be late enough. */
    private void touchFolders(Instant now) {
        Instant time = now.getEpochSecond() > newest.getEpochSecond()
                ? now
                : Instant.ofEpochSecond(newest.getEpochSecond() + 1);
        steps.stream().map(step -> places.kext(step.path()).parent()).distinct().forEach(folder -> {
            folder.store().setTimes(folder, time, time);
            folder.store().flush(folder);
        });
    }
}
