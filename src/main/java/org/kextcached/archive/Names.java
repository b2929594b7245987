package org.kextcached.archive;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.kextcached.base.Limits;
import org.kextcached.base.Text;
import org.kextcached.files.Location;

/** Paths within a download, and what their names mean. A path has no slash at either end; the top's is empty. */
final class Names {
    static final String KEXT = ".kext";
    /** The most that macOS takes in a path or a link. */
    static final int LONGEST_PATH = 1024;

    private static final List<String> BUNDLES = List.of(
            ".app",
            ".prefpane",
            ".plugin",
            ".bundle",
            ".framework",
            ".driver",
            ".fs",
            ".component",
            ".menu",
            ".docset",
            ".rtfd");
    private static final List<String> CONTAINERS = List.of(
            ".zip",
            ".7z",
            ".rar",
            ".sit",
            ".sitx",
            ".tar",
            ".tgz",
            ".tbz",
            ".tar.gz",
            ".tar.bz2",
            ".tar.xz",
            ".pkg",
            ".mpkg",
            ".dmg",
            ".iso",
            ".cdr");
    private static final List<String> SCRIPTS = List.of(
            "preflight",
            "preinstall",
            "preupgrade",
            "postinstall",
            "postupgrade",
            "postflight",
            "installationcheck",
            "volumecheck",
            ".pre_install",
            ".pre_upgrade",
            ".post_install",
            ".post_upgrade");

    private Names() {}

    /** The names in an entry's path. Refuses one that could lead out of its archive. */
    static List<String> split(String path) {
        checkLength(path.length());
        List<String> names = new ArrayList<>();
        for (String name : path.split("/", -1)) {
            if (!name.isEmpty() && !name.equals(".")) {
                if (path.startsWith("/") || !Location.isPlainName(name)) {
                    throw Refusal.unsafe("its entry " + Text.printable(path) + " leads out of the archive");
                }
                names.add(name);
            }
        }
        if (names.size() > Limits.FOLDER_DEPTH) {
            throw Refusal.overLimit("the depth of its folders", Integer.toString(Limits.FOLDER_DEPTH));
        }
        return names;
    }

    static void checkLength(long length) {
        if (length > 4 * LONGEST_PATH) {
            throw Refusal.overLimit("the length of a path in it", 4 * LONGEST_PATH + " characters");
        }
    }

    /** Where a path that a package states leads from a folder, by its text alone. It cannot climb above the top. */
    static String resolve(String folder, String path) {
        List<String> names = new ArrayList<>();
        for (String name : (folder + "/" + path).split("/", -1)) {
            if (name.equals("..")) {
                if (!names.isEmpty()) {
                    names.remove(names.size() - 1);
                }
            } else if (!name.isEmpty() && !name.equals(".")) {
                names.add(name);
            }
        }
        return String.join("/", names);
    }

    static String join(String folder, String rest) {
        return folder.isEmpty() ? rest : rest.isEmpty() ? folder : folder + "/" + rest;
    }

    static String parent(String path) {
        return path.substring(0, Math.max(0, path.lastIndexOf('/')));
    }

    static String last(String path) {
        return path.substring(path.lastIndexOf('/') + 1);
    }

    /** Whether a path is that folder or lies below it. */
    static boolean isWithin(String path, String folder) {
        return folder.isEmpty() || path.equals(folder) || path.startsWith(folder + "/");
    }

    /** The rest of a path that is within the folder. */
    static String below(String path, String folder) {
        return folder.isEmpty() ? path : path.substring(Math.min(path.length(), folder.length() + 1));
    }

    /** What the Finder and archivers leave anywhere. */
    static boolean isLitter(String name) {
        return name.startsWith("._") || name.equals(".DS_Store") || name.equals("__MACOSX");
    }

    /** Folders in which a kext is not meant for use. */
    static boolean isPassedOver(String name) {
        return isLitter(name)
                || name.endsWith(".dSYM")
                || name.equals(".Trashes")
                || name.equals(".Trash")
                || name.equals(".fseventsd");
    }

    static boolean isInApplication(String path) {
        return path.toLowerCase(Locale.ROOT).contains(".app/");
    }

    static boolean isBundle(String name) {
        return endsWithAny(name, BUNDLES);
    }

    static boolean isPackage(String name) {
        return name.endsWith(".pkg") || name.endsWith(".mpkg");
    }

    static boolean isSystemExtension(String name) {
        return name.endsWith(".dext") || name.endsWith(".systemextension");
    }

    /** Whether a user would expect it to be opened. Its content alone decides how. */
    static boolean promisesContainer(String name) {
        return endsWithAny(name, CONTAINERS);
    }

    static boolean isScript(String name) {
        return endsWithAny(name, SCRIPTS);
    }

    private static boolean endsWithAny(String name, List<String> endings) {
        for (String ending : endings) {
            if (name.regionMatches(true, name.length() - ending.length(), ending, 0, ending.length())) {
                return true;
            }
        }
        return false;
    }
}
