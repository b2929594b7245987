package org.kextcached.packaging;

import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.function.DoubleSupplier;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.function.IntToLongFunction;
import java.util.function.Supplier;
import java.util.function.ToIntFunction;

/** One of each kind of lambda, by name. Each entry is a lambda too, which gives what its inner one returned. */
public final class LambdaSamples {
    private final String secret = "private";

    private String secret() {
        return secret;
    }

    private interface Greeter {
        private String name() {
            return "interface";
        }

        default Supplier<String> greeting() {
            return () -> name() + "!";
        }
    }

    private static final class Inner implements Greeter {
        Supplier<String> secretOf(LambdaSamples outer) {
            return outer::secret;
        }
    }

    private static <T> T same(T lambda) {
        return lambda;
    }

    public static Map<String, Supplier<Object>> all(long wide, double real, int narrow) {
        LambdaSamples samples = new LambdaSamples();
        return Map.ofEntries(
                Map.entry("captures", () -> wide + " " + real + " " + narrow),
                Map.entry("this", samples.ownSecret()::get),
                Map.entry("nest", new Inner().secretOf(samples)::get),
                Map.entry("default method", new Inner().greeting()::get),
                Map.entry("receiver", () -> apply(String::concat)),
                Map.entry("constructor", () -> apply((first, second) -> make(StringBuilder::new, second))),
                Map.entry(
                        "array",
                        () -> LambdaSamples.<IntFunction<long[]>>same(long[]::new)
                                .apply(3)
                                .length),
                Map.entry("boxed result", () -> make(String::length, "four")),
                Map.entry(
                        "boxed argument",
                        () -> LambdaSamples.<IntFunction<Object>>same(List::of).apply(7)),
                Map.entry("dropped result", LambdaSamples::dropped),
                Map.entry("wrong type", LambdaSamples::wrongType),
                Map.entry(
                        "unboxed",
                        () -> LambdaSamples.<ToIntFunction<Character>>same(Math::abs)
                                .applyAsInt('A')),
                Map.entry(
                        "widened argument",
                        () -> LambdaSamples.<IntToLongFunction>same(Long::reverseBytes)
                                .applyAsLong(1)),
                Map.entry(
                        "widened result",
                        () -> LambdaSamples.<DoubleSupplier>same("ab"::length).getAsDouble()),
                Map.entry(
                        "serializable",
                        () -> same((Supplier<String> & Serializable) () -> "") instanceof Serializable));
    }

    private Supplier<String> ownSecret() {
        return () -> secret + " field";
    }

    private static Object apply(BiFunction<String, String, Object> function) {
        return function.apply("a", "b").toString();
    }

    private static Object make(Function<String, Object> function, String argument) {
        return function.apply(argument);
    }

    private static Object dropped() {
        List<String> list = new ArrayList<>();
        Consumer<String> add = list::add;
        add.accept("kept");
        return list;
    }

    @SuppressWarnings("unchecked")
    private static Object wrongType() {
        Function<String, Object> takesText = List::of;
        try {
            return ((Function<Object, Object>) (Object) takesText).apply(1);
        } catch (ClassCastException refused) {
            return "refused";
        }
    }
}
