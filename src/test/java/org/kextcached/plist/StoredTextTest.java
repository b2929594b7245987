package org.kextcached.plist;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.api.Test;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;

class StoredTextTest {
    @Test
    void controlCharactersAreStoredAsReferencesAndReadBack() {
        String odd = "a\r\n\t<&" + new String(new char[] {0x1b, 0x7f, 0x9b, 0x202e, 0xe9});
        Slice file = KernelXml.stored(new Dict().put(odd, odd));
        assertThat(new String(file.copy(), UTF_8))
                .contains("<key>a&#xd;&#xa;&#x9;&lt;&amp;&#x1b;&#x7f;&#x9b;&#x202e;" + (char) 0xe9 + "</key>");
        assertThat(Document.read(file).dict().string(odd)).contains(odd);
    }

    @Test
    void aNulIsRefused() {
        assertThatThrownBy(() -> KernelXml.stored(new Plist.Str("a\0"))).isInstanceOf(Malformed.class);
    }
}
