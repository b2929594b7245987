package org.kextcached.install;

import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.kextcached.plist.Dict;

/** What a change does at one path in a kext folder: a bundle comes in, one goes out, or both. */
record Step(String path, @Nullable Copy in, @Nullable Copy out) {
    static Step of(Dict stored) {
        return new Step(
                stored.string("Path", ""),
                stored.has("In") ? Copy.of(stored.dict("In")) : null,
                stored.has("Out") ? Copy.of(stored.dict("Out")) : null);
    }

    Dict stored() {
        Dict stored = new Dict().put("Path", path);
        if (in != null) {
            stored.put("In", in.stored());
        }
        return out == null ? stored : stored.put("Out", out.stored());
    }

    String name() {
        return Places.nameOf(path);
    }

    Step reversed() {
        return new Step(path, out, in);
    }

    List<Copy> copies() {
        return Stream.of(in, out).filter(Objects::nonNull).toList();
    }
}
