package org.kextcached.plan;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.base.Malformed;
import org.kextcached.build.Build;
import org.kextcached.build.Product;
import org.kextcached.build.Recipe;
import org.kextcached.build.Request;
import org.kextcached.build.Wanted;
import org.kextcached.cache.MkextFormat;
import org.kextcached.cache.PrelinkedKernelBuilder;
import org.kextcached.kext.Filter;
import org.kextcached.link.Linker;
import org.kextcached.release.Release;
import org.kextcached.volume.Volume;

/** Says what a survey's outputs are to hold. */
public final class Requests {
    private final Survey survey;
    private final Volume volume;
    private final Wanted usual;

    private Requests(Survey survey) {
        this.survey = survey;
        this.volume = survey.volume();
        this.usual = wanted(survey, null);
    }

    /** With a recipe for each output, in their order. */
    public static Request of(Survey survey) {
        Requests requests = new Requests(survey);
        Map<String, Recipe> shared = new HashMap<>();
        List<Recipe> recipes = new ArrayList<>();
        for (Output output : survey.outputs()) {
            recipes.add(shared.computeIfAbsent(output.recipe(), key -> requests.recipe(output)));
        }
        return new Request(
                survey.volume().release(), survey.bundles(), survey.settings().authenticate(), recipes);
    }

    /** The kexts that an update caches, with those of a list that a Mac made for itself. */
    public static Wanted wanted(Survey survey, @Nullable List<String> recordedList) {
        List<Filter> filters = new ArrayList<>(List.of(survey.filter()));
        filters.add(Filter.EVERYTHING.withLoaded(survey.listed()));
        filters.add(Filter.EVERYTHING.withLoaded(survey.lists().inherited()));
        if (recordedList != null) {
            filters.add(Filter.EVERYTHING.withLoaded(recordedList));
        }
        return new Wanted(filters);
    }

    private Recipe recipe(Output output) {

        return switch (output.kind()) {
            case MKEXT ->
                new Recipe.Mkext(
                        MkextFormat.of(volume.primary().likelyRelease()),
                        output.architectures(),
                        usual,
                        true,
                        volume.release().has(Release.Trait.MKEXT_KEEPS_UNLINKABLE) ? null : volume.kernel());
            case PRELINKED_KERNEL ->
                new Recipe.PrelinkedKernel(
                        volume.root().locate(output.kernel()),
                        output.architectures(),
                        output.kexts() == null ? usual : wanted(survey, output.kexts()),
                        new PrelinkedKernelBuilder.Options(volume.codec(), output.machine(), false, false),
                        Linker.SymbolTables.KEPT);
            case KERNEL -> new Recipe.PlainKernel(volume.kernel());
            case INFO -> new Recipe.Info(requireNonNull(output.info()));
            case REPOSITORY -> new Recipe.RepositoryInfo(survey.repositories().get(0), false);
        };
    }

    /** Builds every output. */
    public static List<Product> products(Survey survey, Build build) {
        return IntStream.range(0, survey.outputs().size())
                .mapToObj(index -> product(survey, build, index))
                .toList();
    }

    /** Builds one output. The reason for skipping a primary one is traced to its cause. */
    public static Product product(Survey survey, Build build, int index) {
        Output output = survey.outputs().get(index);
        try {
            Product product = Fault.whileWorkingOn(
                    output.file(), () -> build.product(build.request().recipes().get(index)));
            return output.isPrimary() && product instanceof Product.Skipped
                    ? new Product.Skipped(build.rootCause(product), product.parts())
                    : product;
        } catch (Malformed unbuildable) {
            throw unbuildable.at(output.file(), "Remove some of the kexts that are required at boot");
        }
    }
}
