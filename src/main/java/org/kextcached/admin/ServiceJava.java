package org.kextcached.admin;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Names the service's Java in a way that outlasts an upgrade of it. */
public final class ServiceJava {
    /** Homebrew deletes {@code Cellar/NAME/VERSION} after an upgrade, and moves the link {@code opt/NAME} along. */
    private static final Pattern HOMEBREW = Pattern.compile("(.*)/Cellar/([^/]+)/[^/]+(.*)");

    private ServiceJava() {}

    /**
     * Empty for a Java that the launcher finds by itself.
     *
     * @param running this JVM's home, whose links Java has resolved
     * @param chosen the user's JAVA_HOME, which may be a link that upgrades keep current
     */
    public static Optional<Path> lastingName(Path running, @Nullable String chosen) {
        if (running.startsWith("/usr/lib/jvm") || running.startsWith("/Library/Java")) {
            return Optional.empty();
        }
        Matcher brewed = HOMEBREW.matcher(running.toString());
        String link = brewed.matches() ? brewed.group(1) + "/opt/" + brewed.group(2) + brewed.group(3) : chosen;
        return Optional.of(link != null && leadsTo(Path.of(link), running) ? Path.of(link) : running);
    }

    private static boolean leadsTo(Path link, Path home) {
        try {
            return link.isAbsolute() && Files.isSameFile(link, home);
        } catch (IOException absent) {
            return false;
        }
    }
}
