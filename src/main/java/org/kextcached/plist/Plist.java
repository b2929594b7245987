package org.kextcached.plist;

import java.util.Collection;
import java.util.List;
import org.kextcached.base.Slice;

/** A property list value. */
public sealed interface Plist permits Dict, Plist.Array, Plist.Str, Plist.Int, Plist.Bool, Plist.Data, Plist.Foreign {
    /** An array, or the kernel's set. */
    record Array(List<Plist> items, boolean isSet) implements Plist {
        public static Array of(List<? extends Plist> items) {
            return new Array(List.copyOf(items), false);
        }

        public static Array ofStrings(Collection<String> items) {
            return of(items.stream().map(Str::new).toList());
        }
    }

    record Str(String value) implements Plist {}

    /** An integer with the width, 32 or 64 bits, that the kernel gives it. */
    record Int(long value, int bits) implements Plist {}

    record Bool(boolean value) implements Plist {}

    record Data(Slice bytes) implements Plist {}

    /** A {@code real} or a {@code date}, as text: no kernel can parse these. */
    record Foreign(String element, String text) implements Plist {}
}
