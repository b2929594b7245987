package org.kextcached.packaging;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.kextcached.fixture.Io;

class LambdasTest {
    private static final String PACKAGE = "org/kextcached/packaging";

    @TempDir
    Path folder;

    @Test
    @SuppressWarnings("unchecked")
    void everyKindOfLambdaDoesWhatTheLanguageSays() throws Exception {
        Path compiled = Path.of("target/test-classes", PACKAGE);
        Path copies = Io.folder(folder.resolve(PACKAGE));
        Io.names(compiled).stream()
                .filter(name -> name.startsWith("LambdaSamples"))
                .forEach(name -> Io.copy(compiled.resolve(name), copies.resolve(name)));

        Lambdas.rewrite(folder);

        Map<String, Object> results = new HashMap<>();
        try (URLClassLoader loader =
                new URLClassLoader(new URL[] {folder.toUri().toURL()}, null)) {
            Map<String, Supplier<Object>> samples =
                    (Map<String, Supplier<Object>>) loader.loadClass(LambdaSamples.class.getName())
                            .getMethod("all", long.class, double.class, int.class)
                            .invoke(null, 1L << 40, 2.5, 3);
            assertThat(samples.values()).noneMatch(lambda -> lambda.getClass().isHidden());
            samples.forEach((name, lambda) -> results.put(name, lambda.get()));
        }
        assertThat(results)
                .isEqualTo(Map.ofEntries(
                        Map.entry("captures", "1099511627776 2.5 3"),
                        Map.entry("this", "private field"),
                        Map.entry("nest", "private"),
                        Map.entry("default method", "interface!"),
                        Map.entry("receiver", "ab"),
                        Map.entry("constructor", "b"),
                        Map.entry("array", 3),
                        Map.entry("boxed result", 4),
                        Map.entry("boxed argument", List.of(7)),
                        Map.entry("dropped result", List.of("kept")),
                        Map.entry("wrong type", "refused"),
                        Map.entry("unboxed", 65),
                        Map.entry("widened argument", 1L << 56),
                        Map.entry("widened result", 2.0),
                        Map.entry("serializable", true)));
    }
}
