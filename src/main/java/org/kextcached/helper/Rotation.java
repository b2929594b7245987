package org.kextcached.helper;

import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.kextcached.files.Location;
import org.kextcached.files.Root;

/**
 * The three names under which a helper partition holds its boot files.
 *
 * <p>A booter picks among them as in rock, paper, scissors: P beats R, S beats P, R beats S, and with all three it
 * takes R. A new set is filled under a name that booters ignore and is flushed; once every loser is gone, one rename
 * gives it the name that beats the active set. So at every instant the booter's choice is a whole set.
 */
enum Rotation {
    R,
    P,
    S;

    static final String STAGING = "com.apple.boot.staging";

    Location on(Root helper) {
        return helper.top().child("com.apple.boot." + name());
    }

    /** The name that beats this one. */
    Rotation next() {
        return this == R ? P : this == P ? S : R;
    }

    static Optional<Rotation> active(Root helper) {
        List<Rotation> present =
                Arrays.stream(values()).filter(set -> set.on(helper).isFolder()).toList();
        return present.size() == 3
                ? Optional.of(R)
                : present.stream().filter(set -> !present.contains(set.next())).findFirst();
    }

    /** In an order of deletion that never changes the booter's choice: of three, the set that beats R goes first. */
    static List<Location> losers(Root helper) {
        Rotation active = active(helper).orElse(null);
        return Arrays.stream(values())
                .filter(set -> set != active)
                .map(set -> set.on(helper))
                .filter(Location::exists)
                .toList();
    }
}
