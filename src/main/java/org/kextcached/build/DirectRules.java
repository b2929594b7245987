package org.kextcached.build;

import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.kextcached.base.Log;
import org.kextcached.base.Text;
import org.kextcached.kext.Omissions;
import org.kextcached.kext.Rejection;

/**
 * How Apple's tool judges a build that names its own outputs: what it reports, and when it writes nothing. An update
 * has holds instead.
 *
 * @param identifiers those that were asked for one by one
 * @param byList whether the kexts were chosen by identifier, in that way or as the loaded ones
 */
public record DirectRules(Build build, List<String> identifiers, boolean byList) {
    /** How many kexts may fail to link. */
    public enum Tolerance {
        NONE,
        OF_THE_RELEASE
    }

    private List<String> unknown() {
        return identifiers.stream()
                .filter(identifier -> build.catalog().newest(identifier).isEmpty())
                .toList();
    }

    public boolean foundNoKext() {
        return build.catalog().kexts().isEmpty();
    }

    /** With a list of identifiers, a bundle that cannot be read concerns the request only if one is not found. */
    private List<Rejection> leftOut() {
        return byList && unknown().isEmpty() ? build.selector().leftOut() : build.leftOut();
    }

    public void report(Log log) {
        unknown()
                .forEach(identifier -> log.error(Text.advice(
                        "no kext has the identifier " + identifier, "Check it, or name the kext's folder too")));
        Omissions.describe(leftOut(), "left out", build.selector().architectureCount())
                .forEach(log::error);
        build.remarks().forEach(log::warn);
    }

    public void diagnose(Log log) {
        Diagnostics.print(
                Stream.concat(leftOut().stream(), build.keptAnyway().stream()).toList(), build::examiner, log);
    }

    /** Why a prelinked kernel must not be written. Throws if its kernel is unusable. */
    public Optional<String> objection(Product product, Tolerance tolerance) {
        for (Product.Part part : product.parts()) {
            if (part.unusableKernel() != null) {
                throw part.unusableKernel();
            }
            if (tolerance == Tolerance.NONE ? !part.failures().isEmpty() : losesTooManyBootKexts(part)) {
                return Optional.of(Text.count(part.failures().size(), "kext") + " could not be linked for "
                        + part.arch() + ". Mend or remove them.");
            }
            if (part.kexts().isEmpty()) {
                return Optional.of("no kext was selected for " + part.arch() + ". Check the filters.");
            }
        }
        return Optional.empty();
    }

    private boolean losesTooManyBootKexts(Product.Part part) {
        long early = part.failures().stream()
                .flatMap(one -> build.catalog().kextOf(one.bundle()).stream())
                .filter(kext -> kext.countsAsBootFailure(part.arch()))
                .count();
        return early > build.catalog().release().toleratedBootKextFailures();
    }
}
