package org.kextcached.link;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.kextcached.base.Log;
import org.kextcached.base.Text;
import org.kextcached.kext.Kext;
import org.kextcached.macho.SymbolName;

/** The linker's remarks on one kext. They are kept until the link is final, so that none is printed twice. */
final class Notes {
    private static final int LONGEST = 1600;

    private final boolean wantsPatches;
    private final Set<String> warnings = new LinkedHashSet<>();
    private final List<String> patches = new ArrayList<>();

    Notes(boolean wantsPatches) {
        this.wantsPatches = wantsPatches;
    }

    static boolean showsPatches(Log log) {
        return log.shows(Log.Level.DETAIL, Log.Activity.PATCHING);
    }

    void warn(String warning) {
        warnings.add(Text.clip(warning, LONGEST));
    }

    void patched(String vtable, SymbolName from, SymbolName to) {
        if (wantsPatches) {
            patches.add("in the " + Demangler.demangle(vtable) + ", " + Demangler.demangle(to) + " replaces "
                    + Demangler.demangle(from));
        }
    }

    void print(Kext kext, Log log) {
        for (String warning : warnings) {
            log.write(Log.Level.WARNING, Log.Activity.LINKING, kext + ": " + warning);
        }
        for (String patch : patches) {
            log.write(Log.Level.DETAIL, Log.Activity.PATCHING, kext + ": " + patch);
        }
    }
}
