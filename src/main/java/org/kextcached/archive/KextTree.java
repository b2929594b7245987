package org.kextcached.archive;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Limits;
import org.kextcached.base.Text;

/** The entries of one kext, gathered in any order. Of two files with one path the later counts, as in tar. */
final class KextTree {
    private static final int LONGEST_NAME = 255;

    /** A file with its content, a link with its target, or else a folder. */
    static final class Node {
        final long number;
        final @Nullable Stored content;
        final boolean executable;
        final @Nullable String target;
        final Map<String, Node> children;

        private Node(long number, @Nullable Stored content, boolean executable, @Nullable String target) {
            this.number = number;
            this.content = content;
            this.executable = executable;
            this.target = target;
            this.children = isFolder() ? new TreeMap<>() : Map.of();
        }

        boolean isFolder() {
            return content == null && target == null;
        }
    }

    private final String path;
    private final Allowance allowance;
    private final Node top;
    private int entries;

    KextTree(String path, Allowance allowance) {
        this.path = path;
        this.allowance = allowance;
        this.top = node(null, false, null);
    }

    Node top() {
        return top;
    }

    private Node node(@Nullable Stored content, boolean executable, @Nullable String target) {
        if (++entries > Limits.BUNDLE_ENTRIES) {
            throw Refusal.overLimit(
                    "the number of entries in " + Text.printable(path), Integer.toString(Limits.BUNDLE_ENTRIES));
        }
        return new Node(allowance.keep(), content, executable, target);
    }

    /** Makes the folder and those above it. */
    Node folder(List<String> names) {
        Node folder = top;
        for (String name : names) {
            Node next = folder.children.get(name);
            if (next == null) {
                next = node(null, false, null);
                folder.children.put(checked(name), next);
            } else if (!next.isFolder()) {
                throw belowFile(names);
            }
            folder = next;
        }
        return folder;
    }

    void file(List<String> names, Stored content, int mode) {
        put(names, node(content, (mode & 0100) != 0, null));
    }

    void link(List<String> names, String target) {
        if (target.isEmpty() || target.indexOf(0) >= 0 || target.getBytes(UTF_8).length > Names.LONGEST_PATH) {
            throw Refusal.unsafe("its link " + shown(names) + " has no usable target");
        }
        put(names, node(null, false, target));
    }

    private void put(List<String> names, Node node) {
        int last = names.size() - 1;
        Node replaced = folder(names.subList(0, last)).children.put(checked(names.get(last)), node);
        if (replaced != null && replaced.isFolder()) {
            throw belowFile(names);
        }
    }

    private static String checked(String name) {
        if (name.length() > LONGEST_NAME) {
            throw Refusal.overLimit("the length of a name in it", LONGEST_NAME + " characters");
        }
        return name;
    }

    private Refusal belowFile(List<String> names) {
        return Refusal.unsafe("an entry at " + shown(names) + " lies below a file or a link");
    }

    private String shown(List<String> names) {
        return Text.printable(path + "/" + String.join("/", names));
    }

    @Nullable
    Node find(List<String> names) {
        Node node = top;
        for (String name : names) {
            node = node == null ? null : node.children.get(name);
        }
        return node;
    }

    List<FoundKext.Link> outwardLinks() {
        List<FoundKext.Link> links = new ArrayList<>();
        addOutwardLinks(top, "", 0, links);
        return List.copyOf(links);
    }

    private static void addOutwardLinks(Node folder, String path, int depth, List<FoundKext.Link> links) {
        for (Map.Entry<String, Node> child : folder.children.entrySet()) {
            Node node = child.getValue();
            if (node.isFolder()) {
                addOutwardLinks(node, Names.join(path, child.getKey()), depth + 1, links);
            } else if (node.target != null && !staysInside(depth, node.target)) {
                links.add(new FoundKext.Link(Names.join(path, child.getKey()), node.target));
            }
        }
    }

    /** A link may climb only at its start, where it climbs through real folders, and no higher than the bundle. */
    private static boolean staysInside(int depth, String target) {
        int climbsLeft = depth;
        for (String name : target.split("/", -1)) {
            if (name.equals("..")) {
                if (--climbsLeft < 0) {
                    return false;
                }
            } else if (!name.isEmpty() && !name.equals(".")) {
                climbsLeft = 0;
            }
        }
        return !target.startsWith("/");
    }
}
