package org.kextcached.link;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import org.kextcached.base.Text;
import org.kextcached.kext.Finding;
import org.kextcached.macho.SymbolName;

/** Why a well-formed kext cannot be linked. */
final class LinkError extends RuntimeException {
    static final String REBUILD = "Use a build of the kext that was made for this release";

    private static final long serialVersionUID = 1;
    private static final int NAMES_SHOWN = 20;

    private final String cure;

    LinkError(String cause, String cure) {
        super(cause, null, false, false);
        this.cure = cure;
    }

    LinkError(String cause) {
        this(cause, REBUILD);
    }

    static String names(Collection<SymbolName> mangled) {
        List<String> readable = new ArrayList<>();
        for (SymbolName name : mangled) {
            readable.add(readable.size() < NAMES_SHOWN ? Demangler.demangle(name) : "");
        }
        return Text.some(readable, NAMES_SHOWN);
    }

    Finding finding() {
        return Finding.failure(Finding.Stage.LINKING, requireNonNull(getMessage()), cure);
    }
}
