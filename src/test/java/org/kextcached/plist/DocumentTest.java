package org.kextcached.plist;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.function.Function;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;

class DocumentTest {
    private static Document read(String xml) {
        return Document.read(Slice.of(xml.getBytes(UTF_8)));
    }

    private static String compact(Plist value) {
        return new String(KernelXml.compact(value).copy(), UTF_8);
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '`',
            value = {
                "<integer>2000</integer> | <integer size=\"64\">0x7d0</integer>",
                "<integer size=\"16\">-1</integer> | <integer size=\"32\">0xffffffff</integer>",
                "<integer>0xffffff8000200000</integer> | <integer size=\"64\">0xffffff8000200000</integer>",
                "<integer>010</integer> | <integer size=\"64\">0xa</integer>",
                "<integer/> | <integer size=\"64\">0x0</integer>",
                "<string>a&amp;b &lt;&gt;'\"</string> | <string>a&amp;b &lt;&gt;'\"</string>",
                "<plist><dict/></plist> junk | <dict></dict>",
                "<data> AQ ID </data> | <data>AQID</data>",
                "<array><string ID=\"1\">x</string><data IDREF=\"1\"/></array> | <array><string>x</string>"
                        + "<string>x</string></array>",
                "<dict><key>b</key><true/><key>a</key><set/></dict> | <dict><key>a</key><set></set>"
                        + "<key>b</key><true/></dict>"
            })
    void readsTheKernelsDialectAndWritesItsCompactForm(String xml, String written) {
        assertThat(read(xml).kernelObjection()).isEmpty();
        assertThat(compact(read(xml).root())).isEqualTo(written + "\0");
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '`',
            value = {
                "<string>it&apos;s &quot;&#x41;&#66;</string> | <string>it's \"AB</string> | &apos;",
                "<string><![CDATA[a<b]]></string> | <string>a&lt;b</string> | CDATA",
                "<true /> | <true/> | white space",
                "<false></false> | <false/> | <false></false>",
                "<real>1.5</real> | <string>1.5</string> | <real>",
                "<integer> +0x1F </integer> | <integer size=\"64\">0x1f</integer> | integer",
                "<!-- a -- b --><true/> | <true/> | comment",
                "\ufeff<true/> | <true/> | byte-order mark"
            })
    void readsWhatEditorsWriteAndSaysWhyAKernelWouldNot(String xml, String written, String objection) {
        assertThat(read(xml).kernelObjection()).contains(objection);
        assertThat(compact(read(xml).root())).isEqualTo(written + "\0");
    }

    @Test
    void keepsACarriageReturnOnlyWhereItIsNoLineEnd() {
        assertThat(read("<string>a\rb</string>").root()).isEqualTo(new Plist.Str("a\rb"));
        assertThat(read("<plist>\r\n<string>a\r\nb</string>").root()).isEqualTo(new Plist.Str("a\nb"));
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "<dict>~<key>a</key>~<strin>x</strin> | line 3: <strin> is not an element",
                "<dict>~<string>x</string></dict> | line 2: a dictionary has <string> where a <key> should be",
                "<string>~a & b</string> | line 2: an & that starts no known escape",
                "<array>~<integer>1.5</integer> | line 2: \"1.5\" is not an integer",
                "<dict>~<key>a</key>~ | line 3: the text ends",
                "<array ID=\"1\"><array IDREF=\"1\"/></array> | names no earlier object",
                "bplist00 | damaged or truncated"
            })
    void errorsGiveTheLineAndTheCause(String xml, String message) {
        assertThatThrownBy(() -> read(xml.replace('~', '\n')))
                .isInstanceOf(Malformed.class)
                .hasMessageContaining(message);
    }

    @Test
    void aRepeatedKeyIsAnErrorOnlyInSettings() {
        Document document = read("<dict><key>a</key><true/>\n<key>a</key><false/></dict>");
        assertThat(document.dict().isTrue("a")).isFalse();
        assertThatThrownBy(document::unambiguousDict).hasMessage("line 2: the key a is given twice");
    }

    @Test
    void refusesDeepNestingAndSharedObjectsThatMultiply() {
        assertThatThrownBy(() -> read("<array>".repeat(100_000))).hasMessageContaining("nesting depth");
        String bomb = IntStream.range(1, 60)
                .mapToObj(
                        n -> "<array ID=\"" + n + "\">" + ("<array IDREF=\"" + (n - 1) + "\"/>").repeat(2) + "</array>")
                .collect(joining("", "<array><array ID=\"0\"/>", "</array>"));
        assertThatThrownBy(() -> read(bomb)).hasMessageContaining("number of objects");
    }

    @Test
    void knowsHowDeepAKernelCanParse() {
        Function<Integer, Document> nested = depth ->
                read("<dict><key>a</key><true/><key>b</key>".repeat(depth) + "<true/>" + "</dict>".repeat(depth));
        assertThat(KernelXml.fitsParser(nested.apply(63))).isTrue();
        assertThat(KernelXml.fitsParser(nested.apply(64))).isFalse();
        assertThat(KernelXml.fitsParser(read("<array>".repeat(100) + "</array>".repeat(100))))
                .as("an array with one item takes a third of the room")
                .isTrue();
    }

    @Test
    void aSharedValueIsAsDeepAsItsDeepestUse() {
        String shared = "<array ID=\"1\"><array><true/></array></array>";
        assertThat(read("<array>" + shared + "<array><array IDREF=\"1\"/></array></array>")
                        .depth())
                .isEqualTo(4);
    }
}
