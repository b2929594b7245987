package org.kextcached.cli;

import java.util.List;

/** Lets the fuzzer reach the two text readers of this package. */
public final class CommandLines {
    private CommandLines() {}

    public static void read(String text) {
        try {
            Arguments arguments = new Arguments(List.of(text.split(" ")));
            arguments.architectures();
            arguments.release();
        } catch (Stop refused) {
            // A usage error is the product's own answer.
        }
        LoadedKexts.parse(text);
    }
}
