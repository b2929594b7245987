package org.kextcached.host;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.DirectoryIteratorException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.base.Limits;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;

/** A place within a root. No folder on its path was a link when it was resolved. It can only be read. */
public final class Location {
    private final Root root;
    private final Path path;

    Location(Root root, Path path) {
        this.root = root;
        this.path = path;
    }

    public Root root() {
        return root;
    }

    public Path path() {
        return path;
    }

    public boolean isRoot() {
        return path.equals(root.path());
    }

    public String name() {
        return String.valueOf(path.getFileName());
    }

    /** The path as the root's own system sees it. */
    public String inside() {
        return "/" + root.path().relativize(path);
    }

    public Location parent() {
        return isRoot() ? this : new Location(root, requireNonNull(path.getParent()));
    }

    /** The entry of that name itself, even if it is a link. */
    public Location child(String name) {
        if (!isPlainName(name)) {
            throw new Fault(this, "\"" + name + "\" is not the name of a file in this folder", "Use a plain name");
        }
        return new Location(root, path.resolve(name));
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
        return root.resolve(path, relative);
    }

    /** The entry's own status; empty if it does not exist. */
    public Optional<Status> status() {
        try {
            Status status = Status.read(path);
            root.requireOwnDevice(this, status);
            return Optional.of(status);
        } catch (NoSuchFileException absent) {
            return Optional.empty();
        } catch (IOException error) {
            if (!isRoot() && !parent().isFolder()) {
                return Optional.empty();
            }
            throw Fault.of(this, "examine it", error);
        }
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
        try {
            return ((FileTime) Files.getAttribute(path, "lastAccessTime", NOFOLLOW_LINKS)).toInstant();
        } catch (IOException error) {
            throw Fault.of(this, "examine it", error);
        }
    }

    public String linkTarget() {
        try {
            return Files.readSymbolicLink(path).toString();
        } catch (IOException error) {
            throw Fault.of(this, "read the link", error);
        }
    }

    /** The folder's entries, sorted by the bytes of their names. */
    public List<Location> list() {
        List<Path> paths = LinuxShortcuts.smallListing(path);
        if (paths == null) {
            paths = listPortably();
        }
        Collections.sort(paths);
        List<Location> result = new ArrayList<>(paths.size());
        for (Path entry : paths) {
            result.add(new Location(root, entry));
        }
        return result;
    }

    private List<Path> listPortably() {
        List<Path> paths = new ArrayList<>();
        try (DirectoryStream<Path> entries = Files.newDirectoryStream(path)) {
            for (Path entry : entries) {
                paths.add(entry);
                if (paths.size() > Limits.BUNDLE_ENTRIES) {
                    throw new Fault(this, "it has over " + Limits.BUNDLE_ENTRIES + " entries", "Remove some");
                }
            }
        } catch (IOException error) {
            throw Fault.of(this, "list it", error);
        } catch (DirectoryIteratorException error) {
            throw Fault.of(this, "list it", requireNonNull(error.getCause()));
        }
        return paths;
    }

    public List<Location> listIfFolder() {
        return isFolder() ? list() : List.of();
    }

    /** The content of a regular file. Anything else is refused unopened: opening a device can have effects. */
    public Slice read(int limit) {
        if (!requireStatus().isFile()) {
            throw new Fault(this, "it is not a regular file", "Put the real file there");
        }
        try (Descriptor file = Descriptor.openForReading(this)) {
            return file.readAll(limit);
        } catch (Malformed tooLarge) {
            throw tooLarge.at(this, "Check that it is the right file");
        }
    }

    /** Reads and parses a file, giving any complaint of the parser this path. */
    public <T> T parse(int limit, Function<Slice, T> parser, String cure) {
        try {
            return parser.apply(read(limit));
        } catch (Malformed damage) {
            throw damage.at(this, cure);
        }
    }

    public boolean holds(Slice content) {
        return status().filter(status -> status.isFile() && status.size() == content.length())
                        .isPresent()
                && read(content.length()).sameBytes(content);
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof Location location && location.path.equals(path);
    }

    @Override
    public int hashCode() {
        return path.hashCode();
    }

    @Override
    public String toString() {
        return path.toString();
    }
}
