package org.kextcached.compress;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.HexFormat;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.kextcached.base.Malformed;
import org.kextcached.base.Memo;
import org.kextcached.base.Pieces;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;
import org.kextcached.base.Workers;

class CodecTest {
    private static Slice hex(String digits) {
        return Slice.of(HexFormat.of().parseHex(digits.replace(" ", "")));
    }

    private static String expand(Codec codec, String stream, int size) {
        return new String(codec.expand(hex(stream), size).copy(), ISO_8859_1);
    }

    @ParameterizedTest
    @CsvSource({
        "17 61 62 63 EE F6 58, abcabcabcabcX",
        "3E ED F1 3C 6B 65 79 3E, '    <key>'",
        "01 61 EE FF F4 F2, aaaaaaaaaaaaaaaaaaaaaaaa"
    })
    void readsWhatApplesLzssEncoderWrites(String stream, String text) {
        assertThat(expand(Codec.LZSS, stream, text.length())).isEqualTo(text);
    }

    @Test
    void writesLzssPositionsAsRingIndexes() {
        Slice stream = Codec.LZSS.compress(Slice.of("abcabcabcabcX".getBytes(US_ASCII)), Workers.onAllCores());
        assertThat(stream.copy()).isEqualTo(hex("17 61 62 63 EE F6 58").copy());
    }

    @ParameterizedTest
    @CsvSource({
        "E3 61 62 63 06, abc",
        "C0 03 61 62 63 06, abcabc",
        "80 02 61 62 46 63 06, ababacaca",
        "4F 01 00 61 06, aaaaa",
        "A9 06 00 61 06, aaaaaaaaaa",
        "40 01 61 0E F2 16 06, aaaaaa",
        "40 01 61 F0 00 06, aaaaaaaaaaaaaaaaaaaa"
    })
    void readsEachLzvnOpcode(String stream, String text) {
        assertThat(expand(Codec.LZVN, stream, text.length())).isEqualTo(text);
    }

    @ParameterizedTest
    @ValueSource(strings = {"1E 06", "70 01 06", "D5 01 06", "00 01 06", "E4 61 06", "E1 61"})
    void refusesBadLzvn(String stream) {
        assertThatThrownBy(() -> expand(Codec.LZVN, stream, 4)).isInstanceOf(Malformed.class);
    }

    @ParameterizedTest
    @EnumSource
    void refusesASizeThatTheStreamCannotYieldBeforeAllocatingIt(Codec codec) {
        assertThatThrownBy(() -> codec.expand(hex("01 61"), 4_000_000_000L)).hasMessageContaining("cannot expand to");
    }

    @Property(seed = "3", tries = 60)
    void anyInputComesBackAndThreadsChangeNothing(
            @ForAll Codec codec,
            @ForAll @IntRange(max = 3) int chunks,
            @ForAll @IntRange(max = 40) int rest,
            @ForAll @IntRange(min = 1, max = 256) int alphabet) {
        byte[] bytes = new byte[5 + chunks * Chunks.SIZE + rest];
        Random random = new Random(alphabet);
        for (int i = 0; i < bytes.length; i++) {
            bytes[i] = (byte) random.nextInt(alphabet);
        }
        Slice input = Slice.of(bytes).from(5, "the input");
        Slice stream = codec.compress(input, new Workers(1, () -> {}));
        assertThat(codec.expand(stream, input.length()).sameBytes(input)).isTrue();
        assertThat(codec.compress(Slice.of(input.copy()), new Workers(3, () -> {}))
                        .sameBytes(stream))
                .isTrue();
    }

    @Test
    void lzssFindsTheLongestMatchBehindManyShortOnes() {
        String near = "abc1abc2abc3abc4abc5abc6abc7abc8";
        byte[] text = ("abcdefghijklmnopqr" + near + "abcdefghijklmnopqr" + "-".repeat(40)).getBytes(US_ASCII);
        // 18 bytes from the ring's first index.
        assertThat(new LzssEncoder().encode(text, 0, text.length).copy())
                .containsSequence(hex("EE FF").copy());
    }

    @Property(seed = "4", tries = 30)
    void longRunsAmongOtherBytesComeBackWhateverAnEncoderDidBefore(@ForAll int seed) {
        Random random = new Random(seed);
        Sink input = new Sink(true);
        while (input.size() < 3 * Chunks.SIZE) {
            input.latin1(Character.toString(random.nextInt(2)).repeat(random.nextInt(6000)));
            random.ints(random.nextInt(300), 0, 4).forEach(input::u8);
        }
        Slice stream = Codec.LZSS.compress(input.slice(), new Workers(1, () -> {}));
        assertThat(Codec.LZSS.expand(stream, input.size()).sameBytes(input.slice()))
                .isTrue();
        Sink apart = new Sink(true);
        for (int from = 0; from < input.size(); from += Chunks.SIZE) {
            int to = Math.min(input.size(), from + Chunks.SIZE);
            apart.bytes(new LzssEncoder().encode(input.slice().array(), from, to));
        }
        assertThat(apart.slice().sameBytes(stream)).isTrue();
    }

    @Test
    void aFaultyEncoderIsCaughtByTheReadBack() {
        Chunks.Encoder faulty = (data, from, to) -> hex("FF 61 61 61 61 61 61 61 62");
        Chunks chunks = new Chunks(() -> faulty, LzssDecoder::decodeChunk, LzssEncoder.RING);
        assertThatThrownBy(() -> chunks.encode(
                        Pieces.of(Slice.of("aaaaaaaa".getBytes(US_ASCII))), Workers.onAllCores(), Memo.NONE, ""))
                .hasMessageContaining("does not read back");
    }
}
