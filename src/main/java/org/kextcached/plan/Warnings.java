package org.kextcached.plan;

import java.util.ArrayList;
import java.util.List;
import org.kextcached.base.Text;
import org.kextcached.build.Build;
import org.kextcached.files.Location;
import org.kextcached.host.HostFolder;

/** What the user should hear of a build, though it stops nothing. */
public final class Warnings {
    private Warnings() {}

    public static List<String> of(Survey survey, Build build) {
        List<String> warnings = new ArrayList<>(build.warnings());
        List<String> unknown = survey.listed().stream()
                .filter(identifier -> build.catalog().newest(identifier).isEmpty())
                .toList();
        if (!unknown.isEmpty()) {
            warnings.add(Text.advice(
                    "no kext on the volume is " + Text.some(unknown, 8) + ", though listed to be kept in the caches",
                    "Correct KeepKexts or the -loaded-kexts list; kextctl forget clears the latter"));
        }
        for (Location kernel :
                survey.settings().authenticate() ? survey.volume().kernels() : List.<Location>of()) {
            kernel.status()
                    .filter(status -> status.owner() != 0 || status.othersCanWrite())
                    .ifPresent(status -> warnings.add(Text.advice(
                            kernel + " has " + status.ownership()
                                    + ", so someone other than root can change the kernel",
                            HostFolder.ownershipCure(kernel).orElse("kextctl repair mends that"))));
        }
        return warnings;
    }
}
