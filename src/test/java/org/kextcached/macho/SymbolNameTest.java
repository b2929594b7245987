package org.kextcached.macho;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.Chars;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.StringLength;
import org.kextcached.base.Slice;

class SymbolNameTest {
    private static SymbolName amongOthers(String text) {
        Slice file = Slice.of(("head__" + text + "___tail").getBytes(ISO_8859_1));
        return new SymbolName(file.from(4, "the strings"), 2, text.length());
    }

    @Property(seed = "1", tries = 300)
    void itBehavesAsItsTextDoesWhateverLiesAroundIt(
            @ForAll @Chars({'_', 'Z', 'é'}) @StringLength(max = 30) String text,
            @ForAll @IntRange(max = 30) int place) {
        SymbolName name = amongOthers(text);
        assertThat(name).hasToString(text).hasSameHashCodeAs(SymbolName.of(text));
        String head = text.substring(0, Math.min(place, text.length()));
        String tail = text.substring(head.length());
        String changed = tail.isEmpty() ? head : head + "x" + tail.substring(1);
        for (String other : new String[] {text, head, tail, changed, text + "_", "_" + text}) {
            SymbolName part = SymbolName.of(other);
            assertThat(name.equals(part)).isEqualTo(text.equals(other));
            assertThat(name.compareTo(part) == 0).isEqualTo(text.equals(other));
            assertThat(name.startsWith(part)).isEqualTo(text.startsWith(other));
            assertThat(name.endsWith(part)).isEqualTo(text.endsWith(other));
        }
    }
}
