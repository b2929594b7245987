package org.kextcached.compress;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Base64;
import java.util.List;
import java.util.stream.Stream;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;

/** The fuzz target of the decoders that fill a range. The first two bytes of an input give the size of the output. */
public final class LzfseFuzz {
    /** What Apple's encoder makes of {@link #text}: one entropy-coded block. */
    private static final String CODED = """
            YnZ4MhYYAACEAGAEADIBUKlbjv75dAIQqwAAAD8EQAEfwa0IAgAgCKCeLUB6eKtHAwCAI5hMFn0OOg6uLtb56cnB0cXaFzsmAAAA
            AABwCAAAAAAAAAC8CQAAAMAf8Da8Cw/FF/FNvA1/wbvwLnDPHwAAAAAAAAAAABwecHAPHHBwwAFwf3AAHBwCAAAAAAAAAAAAAAAA
            AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAIPWZwPwNFGWdsUqbBg+d0HJGktcFyV1N1+N2eVSCSUvZCwUVOOEQSP9eNyQJdrHHv/WP
            uodIGn5cqwDqht+MA1SuJQAAAAAAAAAAAABcBnD3HCaag9qX7kkGwnqgLgJiTJIj+TbIlMBKbrhNY9LDrn7wqGmJg04KGDdVI48C
            k+7MTw6qh+XfjeYvA4IjF3pETwe+wqazkIerpwOeHTx8gd83AKmZyPODlOqiGpoMBwY7eLJgwUZ/OZggxYdf7I3JyeSeDkOfeJZT
            BCM6cHMqbQgLGPmCSI9J66Qs1erzzkCQ1Memsi2N+Bp4Ii3E+fQ/4DPwrW0k916drdBAJh9capSr4U4BBu0AHgOcqw8zUFMAfAt8
            SQY3BbBkDZHpvBzKECyn9wQs9y4z3UtgGl1+TZBP8EZ+adPmXmbTAbrZmoi8+BleIHR4e0sgAytYAqB4/fThhoA2B5cBH0Cm594F
            tw1aIfMBBt5wDFGQk/dTTj+IsTc9bRF88mDEzEsFggRY1gK0kO6BDMTxwC4CxkgSf/JqiCvBpO8p2vIfm8TfLlj8m96klcCgN50i
            /wET1Q6RhIGJsx7IyFcIClAejOMGffJtoK/TDDbTHR4gAdBnYCELblICBCGRL0HLd3eEpAdQKMBn4DDpxYbyDJg0gFMcqOF7AJhZ
            55Lwg8mXw+Rw6SrnUkeQS80/kXsoSt5uDdgWwebTgpxP/wM+A48WIq9zgNn6zw6zETAVfxVw6jvfmg6FYOBVNW9/gqcwMPYBNq+T
            BPQA4BQYJGN5oJykg8obAfSRwOX7j5KOKBAyvx452uHERAwATP0VYcCmKz1yXFjDX4K4+Z4jDZh0WkfLvj5UarciX7s5xAswkaNI
            tqQVSRKuJHEBkppqJFUCGHWuEHDjgQi9bDG+WSNTRjQxbWItk0bKpBHKKANidngk
            """;

    private LzfseFuzz() {}

    static byte[] text() {
        StringBuilder text = new StringBuilder();
        for (int i = 0; i < 200; i++) {
            text.append("kext " + i * i % 97 + " needs library " + i % 7 + "; " + "=".repeat(i % 40 == 0 ? i * 3 : 0));
        }
        return text.toString().getBytes(UTF_8);
    }

    static byte[] coded() {
        return Base64.getMimeDecoder().decode(CODED);
    }

    public static void run(byte[] data) {
        Slice input = Slice.of(data);
        byte[] output = new byte[input.u16(0)];
        Slice stream = input.from(2, "the stream");
        if (stream.startsWith("bv")) {
            Lzfse.decode(stream, output, 0, output.length);
        } else if (output.length % 2 == 0) {
            Lzvn.decode(stream, output, 0, output.length);
        } else {
            Adc.decode(stream, output);
        }
    }

    public static List<byte[]> seeds() {
        return Stream.of(
                        new Sink(true).u16(text().length).bytes(coded()),
                        new Sink(true).u16(6).latin1("bvx-\3\0\0\0abcbvxn\3\0\0\0\3\0\0\0\0\3\6bvx$"),
                        new Sink(true).u16(6).latin1("\u00e3abc\0\3\6"),
                        new Sink(true).u16(9).latin1("\u0081ab\0\1\100\0\0"))
                .map(seed -> seed.slice().copy())
                .toList();
    }
}
