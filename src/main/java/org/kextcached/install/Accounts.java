package org.kextcached.install;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.kextcached.host.Host;

/** Users and groups, as far as the host's files list them. What a directory service knows counts as unknown. */
record Accounts(List<List<String>> users, List<List<String>> groups) {
    private static final int NAME = 0;
    private static final int NUMBER = 2;
    /** A user's own group; a group's members. */
    private static final int GROUP = 3;

    static Accounts ofHost() {
        // macOS keeps its real accounts elsewhere, and its files would pass for the whole truth.
        return Host.runsOnDarwin() ? of("", "") : of(text("/etc/passwd"), text("/etc/group"));
    }

    static Accounts of(String passwd, String group) {
        return new Accounts(rows(passwd), rows(group));
    }

    private static String text(String file) {
        try {
            return Files.readString(Path.of(file), UTF_8);
        } catch (IOException unreadable) {
            return "";
        }
    }

    private static List<List<String>> rows(String text) {
        return text.lines()
                .map(line -> List.of(line.split(":", -1)))
                .filter(row -> row.size() > GROUP)
                .toList();
    }

    private static Stream<List<String>> where(List<List<String>> rows, int column, int number) {
        return rows.stream().filter(row -> row.get(column).equals(Integer.toString(number)));
    }

    private Set<String> members(int group) {
        return Stream.concat(
                        where(users, GROUP, group).map(user -> user.get(NAME)),
                        where(groups, NUMBER, group)
                                .flatMap(row -> Stream.of(row.get(GROUP).split(",", -1))))
                .filter(name -> !name.isEmpty())
                .collect(Collectors.toSet());
    }

    boolean isMember(int user, int group) {
        return where(users, NUMBER, user).anyMatch(row -> members(group).contains(row.get(NAME)));
    }

    /** Whether a group has the user's name and no other member, as on systems whose umask is 002. */
    boolean isOwnGroup(int user, int group) {
        return where(users, NUMBER, user)
                .map(row -> row.get(NAME))
                .anyMatch(name -> members(group).equals(Set.of(name))
                        && where(groups, NUMBER, group)
                                .anyMatch(row -> row.get(NAME).equals(name)));
    }
}
