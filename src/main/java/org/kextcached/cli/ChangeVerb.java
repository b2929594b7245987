package org.kextcached.cli;

import java.util.EnumSet;
import java.util.Set;
import org.kextcached.install.Installer;
import org.kextcached.install.Manner;
import org.kextcached.install.Report;
import picocli.CommandLine.Option;

/** What install, remove and undo share. */
abstract class ChangeVerb extends VolumeVerb {
    @Option(names = "--dry-run", description = "Only show what would be done.")
    private boolean dryRun;

    @Option(names = "--force", description = "Go on although a kext would not load, unless that would hold the update.")
    private boolean force;

    Installer installer() {
        return kextctl().wiring().installer();
    }

    Set<Manner> manners() {
        Set<Manner> manners = EnumSet.noneOf(Manner.class);
        if (dryRun) {
            manners.add(Manner.DRY_RUN);
        }
        if (force) {
            manners.add(Manner.FORCE);
        }
        return manners;
    }

    /** Prints what a change did, and how its caches come to follow. */
    int print(ChangeView.Verb verb, Report report) {
        String next;
        if (dryRun) {
            next = "This was a dry run; nothing has changed.";
        } else if (report.cachesUpdated()) {
            next = "The caches are up to date.";
        } else {
            next = (kextctl().isServed(volume())
                            ? "The daemon will refresh the caches. To wait for that"
                            : "No daemon serves this volume. To refresh its caches")
                    + ", run: " + command("wait");
        }
        new ChangeView(kextctl().printer(), verb, report, manners()).print(next);
        return Exit.OK;
    }
}
