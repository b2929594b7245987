package org.kextcached.files;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;

/** The top of a store, in which paths resolve as if it were {@code /}: a volume, a helper, or the host's own root. */
public final class Root {
    private static final int MOST_LINKS = 32;

    private final FileStore store;
    private final String prefix;
    /** Places that lead into another root, by their text here. Empty unless two stores were joined. */
    private final Map<String, Location> grafts = new HashMap<>();
    /** For the second of two joined stores, the root in which its absolute paths resolve. */
    private @Nullable Root home;

    public Root(FileStore store) {
        this.store = store;
        this.prefix = store.prefix();
    }

    public FileStore store() {
        return store;
    }

    String prefix() {
        return prefix;
    }

    /**
     * A root in which some paths lead into a second store, as firmlinks do.
     *
     * @param paths each path here, with the place that it stands for
     */
    public Root join(Root other, Map<String, Location> paths) {
        Root joined = new Root(store);
        Root second = new Root(other.store);
        second.home = joined;
        paths.forEach((here, there) -> joined.grafts.put(prefix + here, second.adopt(there)));
        return joined;
    }

    Location place(String text) {
        Location elsewhere = grafts.isEmpty() ? null : grafts.get(text);
        return elsewhere != null ? elsewhere : new Location(this, text);
    }

    public Location top() {
        return new Location(this, prefix);
    }

    /** The same path under this root. No link is followed. */
    public Location adopt(Location foreign) {
        return foreign.isRoot() ? top() : new Location(this, prefix + foreign.inside());
    }

    /** Where a path leads once every link and {@code ..} in it is followed within this root. It need not exist. */
    public Location locate(String inside) {
        return resolve(whole().top(), inside);
    }

    Location resolve(Location start, String inside) {
        Deque<String> remaining = new ArrayDeque<>();
        Location current = enter(start, inside, remaining);
        int links = 0;
        while (!remaining.isEmpty()) {
            String name = remaining.pop();
            if (name.equals("..")) {
                current = above(current);
                continue;
            }
            Location next = current.child(name);
            if (!next.status().filter(Status::isLink).isPresent()) {
                current = next;
            } else if (++links > MOST_LINKS) {
                throw new Fault(next, "its links form a loop", "Remove or correct the link");
            } else {
                current = enter(current, next.linkTarget(), remaining);
            }
        }
        return current;
    }

    private Location enter(Location current, String text, Deque<String> remaining) {
        String[] names = text.split("/", -1);
        for (int i = names.length - 1; i >= 0; i--) {
            if (!names[i].isEmpty() && !names[i].equals(".")) {
                remaining.push(names[i]);
            }
        }
        return text.startsWith("/") ? whole().top() : current;
    }

    private Root whole() {
        return home == null ? this : home;
    }

    /** Going up from where a graft leads comes back to the folder that has the graft. */
    private Location above(Location place) {
        for (Map.Entry<String, Location> graft : whole().grafts.entrySet()) {
            if (graft.getValue().equals(place)) {
                return new Location(whole(), graft.getKey()).parent();
            }
        }
        return place.parent();
    }

    @Override
    public String toString() {
        return prefix.isEmpty() ? "/" : prefix.endsWith(":") ? prefix.substring(0, prefix.length() - 1) : prefix;
    }
}
