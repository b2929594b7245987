package org.kextcached.base;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;

class MemoTest {
    private static Slice bytes(String text) {
        return Slice.of(text.getBytes(UTF_8));
    }

    @Test
    void onlyEqualBytesGiveTheEarlierObject() {
        Memo first = Memo.NONE.next();
        Slice original = first.same("file", bytes("abc"));
        Slice edited = bytes("abd");

        assertThat(first.next().same("file", bytes("abc"))).isSameAs(original);
        assertThat(first.next().same("file", edited)).isSameAs(edited);
    }

    @Test
    void aResultLastsOnlyWhileEachBuildAsksForIt() {
        Memo first = Memo.NONE.next();
        first.keep(String.class, List.of("used"), "one");
        first.keep(String.class, List.of("unused"), "two");
        Memo second = first.next();
        assertThat(second.of(String.class, List.of("used"), () -> "again")).isEqualTo("one");

        assertThat(second.next().recall(String.class, List.of("used"))).isEqualTo("one");
        assertThat(second.next().recall(String.class, List.of("unused"))).isNull();
    }
}
