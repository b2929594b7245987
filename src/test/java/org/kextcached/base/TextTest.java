package org.kextcached.base;

import static org.junit.jupiter.api.Assertions.assertEquals;

import org.junit.jupiter.api.Test;

class TextTest {
    @Test
    void aWordIsQuotedOnlyIfAShellNeedsIt() {
        assertEquals("/Volumes/Mac-1.0/a_b", Text.shell("/Volumes/Mac-1.0/a_b"));
        assertEquals("'/Volumes/Macintosh HD'", Text.shell("/Volumes/Macintosh HD"));
        assertEquals("''", Text.shell(""));
        assertEquals("'~a'", Text.shell("~a"));
        assertEquals("'$a*'", Text.shell("$a*"));
        assertEquals("'Ann'\\''s'", Text.shell("Ann's"));
    }
}
