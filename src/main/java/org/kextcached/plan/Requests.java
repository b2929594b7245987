package org.kextcached.plan;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Malformed;
import org.kextcached.build.Build;
import org.kextcached.build.Product;
import org.kextcached.build.Recipe;
import org.kextcached.build.Request;
import org.kextcached.build.Wanted;
import org.kextcached.cache.MkextFormat;
import org.kextcached.cache.PrelinkedKernelBuilder;
import org.kextcached.kext.Filter;
import org.kextcached.kext.Repository;
import org.kextcached.macho.Arch;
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

    /** The kexts that an update caches, or those of a list that a Mac made for itself. */
    public static Wanted wanted(Survey survey, @Nullable List<String> recordedList) {
        List<String> named = recordedList == null ? survey.settings().loaded() : recordedList;
        List<Filter> filters = new ArrayList<>(recordedList == null ? List.of(survey.filter()) : List.of());
        if (named != null) {
            filters.add(Filter.EVERYTHING.withLoaded(named));
        }
        return new Wanted(filters);
    }

    private Recipe recipe(Output output) {
        Arch arch = output.architectures().get(0);
        List<Repository> first = survey.repositories().subList(0, 1);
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
                        new PrelinkedKernelBuilder.Options(volume.codec(), output.machine(), false, false));
            case IDENTIFIERS -> new Recipe.Identifiers(first.get(0));
            case PERSONALITIES -> new Recipe.Personalities(first, arch);
            case HELPER_VALUES -> new Recipe.HelperValues(first, arch);
            case REPOSITORY -> new Recipe.RepositoryInfo(first.get(0), false);
        };
    }

    /** Builds every output. The reason for skipping a primary one is traced to its cause. */
    public static List<Product> products(Survey survey, Build build) {
        List<Product> products;
        try {
            products = new ArrayList<>(build.all());
        } catch (Malformed unbuildable) {
            throw unbuildable.at(survey.outputs().get(0).file(), "Remove some of the kexts that are required at boot");
        }
        for (int i = 0; i < products.size(); i++) {
            if (survey.outputs().get(i).isPrimary() && products.get(i) instanceof Product.Skipped skipped) {
                products.set(i, new Product.Skipped(build.rootCause(skipped), skipped.parts()));
            }
        }
        return products;
    }
}
