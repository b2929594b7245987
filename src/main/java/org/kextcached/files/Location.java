package org.kextcached.files;

import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;

/** A place within a root. No folder on its path was a link when it was resolved. */
public final class Location {
    private final Root root;
    /** The root's prefix, then a slash and a name for each step down. */
    private final String text;

    Location(Root root, String text) {
        this.root = root;
        this.text = text;
    }

    public Root root() {
        return root;
    }

    /** For changing it; reading is done here. */
    public FileStore store() {
        return root.store();
    }

    public boolean isRoot() {
        return text.length() == root.prefix().length();
    }

    public String name() {
        return text.substring(text.lastIndexOf('/') + 1);
    }

    /** The path as the root's own system sees it. */
    public String inside() {
        return isRoot() ? "/" : text.substring(root.prefix().length());
    }

    public Location parent() {
        return isRoot() ? this : new Location(root, text.substring(0, text.lastIndexOf('/')));
    }

    /** The entry of that name itself, even if it is a link. */
    public Location child(String name) {
        if (!isPlainName(name)) {
            throw new Fault(this, "\"" + name + "\" is not the name of a file in this folder", "Use a plain name");
        }
        return root.place(text.concat("/".concat(name)));
    }

    public static boolean isPlainName(String name) {
        return !name.isEmpty()
                && !name.equals(".")
                && !name.equals("..")
                && name.indexOf('/') < 0
                && name.indexOf(0) < 0;
    }

    public Location sibling(String name) {
        return parent().child(name);
    }

    /** Where a path from this folder leads, links followed within the root. */
    public Location locate(String relative) {
        return root.resolve(this, relative);
    }

    /** The entry's own status; empty if it does not exist. */
    public Optional<Status> status() {
        return store().status(this);
    }

    public Status requireStatus() {
        return status().orElseThrow(() ->
                new Fault(Fault.Kind.MISSING, this, "it does not exist", "Put it back, or check the path"));
    }

    public boolean exists() {
        return status().isPresent();
    }

    public boolean isFolder() {
        return status().filter(Status::isFolder).isPresent();
    }

    public boolean isFile() {
        return status().filter(Status::isFile).isPresent();
    }

    public Instant accessed() {
        return store().accessed(this);
    }

    public String linkTarget() {
        return store().linkTarget(this);
    }

    /** The folder's entries, sorted by the bytes of their names. */
    public List<Location> list() {
        List<String> names = new ArrayList<>(store().names(this));
        names.sort(Location::compareAsUtf8);
        List<Location> result = new ArrayList<>(names.size());
        for (String name : names) {
            result.add(child(name));
        }
        return result;
    }

    /** An entry of a folder, and its own status if that came with the listing. */
    public record Listed(
            String name, Location place, @Nullable Status status) {}

    /** As {@link #list}, but quicker for a caller that wants every status. */
    public Listed[] listWithStatuses() {
        Map<String, @Nullable Status> entries = store().entries(this);
        String[] names = entries.keySet().toArray(new String[0]);
        Arrays.sort(names, Location::compareAsUtf8);
        Listed[] result = new Listed[names.length];
        for (int i = 0; i < names.length; i++) {
            Location place = child(names[i]);
            result[i] = new Listed(names[i], place, place.root.equals(root) ? entries.get(names[i]) : null);
        }
        return result;
    }

    private static int compareAsUtf8(String first, String second) {
        for (int i = 0; i < first.length() && i < second.length(); i++) {
            if (first.charAt(i) != second.charAt(i)) {
                return first.codePointAt(i) - second.codePointAt(i);
            }
        }
        return first.length() - second.length();
    }

    public List<Location> listIfFolder() {
        return isFolder() ? list() : List.of();
    }

    /** The content of a regular file. Anything else is refused unopened: opening a device can have effects. */
    public Slice read(int limit) {
        if (!requireStatus().isFile()) {
            throw new Fault(this, "it is not a regular file", "Put the real file there");
        }
        try {
            return Fault.whileWorkingOn(this, () -> store().read(this, limit));
        } catch (Malformed tooLarge) {
            throw tooLarge.at(this, "Check that it is the right file");
        }
    }

    /** Reads and parses a file, giving any complaint of the parser this path. */
    public <T> T parse(int limit, Function<Slice, T> parser, String cure) {
        try {
            return Fault.whileWorkingOn(this, () -> parser.apply(read(limit)));
        } catch (Malformed damage) {
            throw damage.at(this, cure);
        }
    }

    public boolean holds(Slice content) {
        return status().filter(status -> status.isFile() && status.size() == content.length())
                        .isPresent()
                && store().holds(this, content);
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof Location location && location.text.equals(text);
    }

    @Override
    public int hashCode() {
        return text.hashCode();
    }

    @Override
    public String toString() {
        return isRoot() ? root.toString() : text;
    }
}
