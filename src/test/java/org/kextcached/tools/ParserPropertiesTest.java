package org.kextcached.tools;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.Size;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.kextcached.fixture.Io;

/** The quick, seeded cousin of the fuzz run: every parser meets damaged copies of its seeds. */
class ParserPropertiesTest {
    private static final Map<FuzzTarget, List<byte[]>> SEEDS = new EnumMap<>(FuzzTarget.class);
    private static final int[] EDGE_VALUES = {0, 1, 0x7f, 0x80, 0xff, '<', '&'};

    private static List<byte[]> seeds(FuzzTarget target) {
        return SEEDS.computeIfAbsent(target, absent -> {
            Path scratch = Io.get(() -> Files.createTempDirectory("seeds"));
            try {
                return target.seeds(scratch);
            } finally {
                Io.delete(scratch);
            }
        });
    }

    @ParameterizedTest
    @EnumSource
    void someSeedOfEachTargetIsAccepted(FuzzTarget target) {
        assertThat(seeds(target)).anyMatch(target::run);
    }

    @Property(seed = "1", tries = 4000)
    void damageIsAcceptedOrRefusedInOurOwnWords(
            @ForAll FuzzTarget target,
            @ForAll long choices,
            @ForAll @IntRange(min = 1, max = 6) int changes,
            @ForAll boolean truncates) {
        Random random = new Random(choices);
        byte[] seed = seeds(target).get(random.nextInt(seeds(target).size()));
        byte[] data = Arrays.copyOf(seed, truncates ? 1 + random.nextInt(seed.length) : seed.length);
        for (int i = 0; i < changes; i++) {
            // Headers decide the most, so half the changes fall there.
            int at = random.nextInt(random.nextBoolean() ? Math.min(data.length, 600) : data.length);
            data[at] =
                    (byte) (random.nextBoolean() ? random.nextInt() : EDGE_VALUES[random.nextInt(EDGE_VALUES.length)]);
        }
        assertThatCode(() -> target.run(data)).doesNotThrowAnyException();
    }

    @Property(seed = "2", tries = 500)
    void soIsNoise(@ForAll FuzzTarget target, @ForAll @Size(max = 200) byte[] noise) {
        assertThatCode(() -> target.run(noise)).doesNotThrowAnyException();
    }
}
