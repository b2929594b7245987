package org.kextcached.update;

import java.time.Clock;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Text;
import org.kextcached.base.Workers;
import org.kextcached.build.Build;
import org.kextcached.build.Product;
import org.kextcached.kext.Catalog;
import org.kextcached.plan.BootKexts;
import org.kextcached.plan.KextChanges;
import org.kextcached.plan.Output;
import org.kextcached.plan.Plan;
import org.kextcached.plan.Survey;
import org.kextcached.state.VolumeState;

/** Makes the state that records published products. They are in the order of the plan's steps. */
record Records(Plan plan, List<Product> products, Clock clock) {
    VolumeState ofBuild(Build build, Map<String, VolumeState.SeenKext> kexts, List<String> warnings) {
        return state(build, kexts, warnings);
    }

    VolumeState ofRollback(Workers workers) {
        Survey survey = plan.survey();
        Catalog catalog = new Catalog(survey.bundles(), survey.volume().release(), workers);
        return state(null, KextChanges.seen(survey, catalog), List.of());
    }

    private VolumeState state(@Nullable Build build, Map<String, VolumeState.SeenKext> kexts, List<String> warnings) {
        Survey survey = plan.survey();
        Map<String, VolumeState.Written> written = new LinkedHashMap<>();
        Map<String, VolumeState.MacKernel> macKernels = new LinkedHashMap<>();
        for (int i = 0; i < products.size(); i++) {
            Output output = plan.steps().get(i).output();
            written.put(output.path(), written(plan.steps().get(i), products.get(i), build));
            if (output.kexts() != null) {
                macKernels.put(
                        output.path(),
                        new VolumeState.MacKernel(output.architectures().get(0), output.machine(), output.kexts()));
            }
        }
        return new VolumeState(
                Survey.BUILDER_REVISION,
                survey.inputs(),
                written,
                kexts,
                macKernels,
                warnings,
                Text.time(clock.instant()),
                build == null,
                survey.settings().authenticate(),
                survey.lists().helpers().isEmpty()
                        ? survey.state().helpers()
                        : survey.lists().helpers());
    }

    private VolumeState.Written written(Plan.Step step, Product product, @Nullable Build build) {
        if (!(product instanceof Product.Built built)) {
            return new VolumeState.Written("", "", List.of(), product.whySkipped(), false);
        }
        List<VolumeState.Critical> critical = !step.output().isBootCache()
                ? List.of()
                : build == null || step.isForeign()
                        ? BootKexts.in(built.bytes(), plan.survey().volume().release())
                        : BootKexts.of(built, build);
        return new VolumeState.Written(
                built.bytes().digest(),
                step.output().file().requireStatus().ownership(),
                critical,
                "",
                step.isForeign() && build != null);
    }
}
