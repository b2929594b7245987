package org.kextcached.kext;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class VersionTest {
    @ParameterizedTest
    @CsvSource({
        "0, 9000, 0.0",
        "1.0d1, 100001001, 1.0d1",
        "1.0a1, 100003001, 1.0a1",
        "1.0b0, 100005000, 1.0b0",
        "1.b1, 100005001, 1.0b1",
        "1.0b001, 100005001, 1.0b1",
        "1.0b255, 100005255, 1.0b255",
        "1.0fc1, 100007001, 1.0f1",
        "1., 100009000, 1.0",
        "01.00.00, 100009000, 1.0",
        "1.0 beta, 100009000, 1.0",
        "1..2, 100029000, 1.0.2",
        "1.2.33., 102339000, 1.2.33",
        "1.2.33.b4, 102335004, 1.2.33b4",
        "1f2, 100007002, 1.0f2",
        "1.10, 110009000, 1.10",
        "9999.99.99, 999999999000, 9999.99.99"
    })
    void parsesAndPrints(String text, long number, String printed) {
        Version version = Version.parse(text).orElseThrow();
        assertThat(version.number()).isEqualTo(number);
        assertThat(version).hasToString(printed);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "",
                " 1",
                "v1.0",
                "10000",
                "1.100",
                "1.0.100",
                "1.2.3.4",
                "1.2.3.",
                "1.0b",
                "1.0b256",
                "1.0b0001",
                "1.0B1",
                "1.0f0",
                "1.0rc1",
                "1.0fc",
                "1.0b1.2",
                "1.2.33.4",
                "1.0 café",
                "1.0 and a long remark"
            })
    void rejects(String text) {
        assertThat(Version.parse(text)).isEmpty();
    }
}
