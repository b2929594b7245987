package org.kextcached.update;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.kext.Bundle;

/**
 * From 10.13 the system copies third-party kexts to a protected folder, under their own paths, before it loads them.
 */
public final class StagingArea {
    private static final String PATH = "/Library/StagedExtensions";

    private StagingArea() {}

    /** Everything in it. */
    public static List<Location> contents(Root root) {
        Location area = root.locate(PATH);
        // A link there must not turn this into emptying some other folder.
        return area.inside().equals(PATH) ? area.listIfFolder() : List.of();
    }

    /** The kexts in it whose originals are gone. */
    public static List<Location> orphans(Root root) {
        List<Location> orphans = new ArrayList<>();
        Deque<Location> remaining = new ArrayDeque<>(contents(root));
        while (!remaining.isEmpty()) {
            Location entry = remaining.pop();
            if (!entry.name().endsWith(Bundle.SUFFIX)) {
                remaining.addAll(entry.listIfFolder());
            } else if (!root.locate(entry.inside().substring(PATH.length())).exists()) {
                orphans.add(entry);
            }
        }
        return orphans;
    }
}
