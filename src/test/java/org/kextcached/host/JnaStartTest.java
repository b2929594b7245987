package org.kextcached.host;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.jna.Structure;
import org.junit.jupiter.api.Test;

/** These fail if an upgrade of JNA changes what the shortcut relies on. */
class JnaStartTest {
    @Test
    void theFieldOrderIsTheOneThatJnaDeclares() throws ClassNotFoundException {
        Class<?> type = Class.forName(JnaStart.TYPE_STRUCTURE, false, getClass().getClassLoader());
        assertThat(JnaStart.TYPE_FIELDS)
                .containsExactly(type.getAnnotation(Structure.FieldOrder.class).value());
    }

    @Test
    void jnaTakesIt() {
        assertThat(JnaStart.supplyFieldOrder()).isTrue();
    }
}
