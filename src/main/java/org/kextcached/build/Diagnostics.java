package org.kextcached.build;

import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.kextcached.base.Log;
import org.kextcached.kext.Bundle;
import org.kextcached.kext.Examiner;
import org.kextcached.kext.Finding;
import org.kextcached.kext.Rejection;
import org.kextcached.macho.Arch;

/** What {@code kextcache -t} prints: for each faulty kext, the findings of every stage, each with its cure. */
public final class Diagnostics {
    private Diagnostics() {}

    public static void print(Build build, Log log) {
        build.all();
        print(build.leftOut(), build::examiner, log);
    }

    static void print(Collection<Rejection> rejections, Function<Arch, Examiner> examiners, Log log) {
        Map<Bundle, Set<Finding>> byKext = new LinkedHashMap<>();
        Set<List<Object>> seen = new HashSet<>();
        for (Rejection rejection : rejections) {
            for (Rejection one = rejection;
                    one != null && seen.add(List.of(one.bundle(), one.arch()));
                    one = one.library()) {
                Set<Finding> findings = byKext.computeIfAbsent(one.bundle(), bundle -> new LinkedHashSet<>());
                findings.addAll(one.findings());
                Examiner examiner = examiners.apply(one.arch());
                examiner.catalog().kextOf(one.bundle()).ifPresent(kext -> findings.addAll(examiner.findings(kext)));
                if (one.library() != null) {
                    findings.add(Finding.failure(
                            Finding.Stage.DEPENDENCIES,
                            "a library cannot be used: " + one.chain(),
                            "Mend " + one.root().bundle()));
                }
            }
        }
        byKext.forEach((bundle, findings) -> {
            log.error(bundle + ":");
            for (Finding.Stage stage : Finding.Stage.values()) {
                group(
                        stage.heading(),
                        findings.stream()
                                .filter(finding -> finding.isFatal() && finding.stage() == stage)
                                .toList(),
                        log);
            }
            group(
                    "Warnings",
                    findings.stream().filter(finding -> !finding.isFatal()).toList(),
                    log);
        });
    }

    private static void group(String heading, List<Finding> findings, Log log) {
        if (!findings.isEmpty()) {
            log.error("  " + heading + ":");
            findings.forEach(finding -> log.error("    " + finding.text()));
        }
    }
}
