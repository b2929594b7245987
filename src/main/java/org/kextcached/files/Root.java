package org.kextcached.files;

import java.util.ArrayDeque;
import java.util.Deque;
import org.kextcached.base.Fault;

/** The top of a store, in which paths resolve as if it were {@code /}: a volume, a helper, or the host's own root. */
public final class Root {
    private static final int MOST_LINKS = 32;

    private final FileStore store;
    private final String prefix;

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

    public Location top() {
        return new Location(this, prefix);
    }

    /** The same path under this root, as a store that wraps others needs it. No link is followed. */
    public Location adopt(Location foreign) {
        return foreign.isRoot() ? top() : new Location(this, prefix + foreign.inside());
    }

    /** Where a path leads once every link and {@code ..} in it is followed within this root. It need not exist. */
    public Location locate(String inside) {
        return resolve(top(), inside);
    }

    Location resolve(Location start, String inside) {
        Deque<String> remaining = new ArrayDeque<>();
        Location current = enter(start, inside, remaining);
        int links = 0;
        while (!remaining.isEmpty()) {
            String name = remaining.pop();
            if (name.equals("..")) {
                current = current.parent();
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
        return text.startsWith("/") ? top() : current;
    }

    @Override
    public String toString() {
        return prefix.isEmpty() ? "/" : prefix.endsWith(":") ? prefix.substring(0, prefix.length() - 1) : prefix;
    }
}
