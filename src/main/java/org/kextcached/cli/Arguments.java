package org.kextcached.cli;

import static java.util.stream.Collectors.joining;

import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.LogSpec;
import org.kextcached.base.Text;
import org.kextcached.kext.Filter;
import org.kextcached.kext.Required;
import org.kextcached.macho.Arch;
import org.kextcached.release.Release;
import org.kextcached.state.VolumeSettings;

/**
 * A kextcache command line, read as BSD's getopt_long_only reads it, which picocli cannot: a word is tried as a long
 * name, whole or cut short, before it is tried as a bundle of letters.
 */
final class Arguments {
    /** Our own long names may not be cut so short that they capture a bundle such as {@code -re}. */
    private static final int SHORTEST_ADDITION = 4;

    private record Given(Flag flag, String value) {}

    private final Deque<String> words;
    private final List<Given> given = new ArrayList<>();
    private final List<String> operands = new ArrayList<>();

    /** Reading stops at {@code -h}, so only a mistake before it is an error. */
    Arguments(List<String> line) {
        words = new ArrayDeque<>(line);
        while (!words.isEmpty() && !has(Flag.HELP)) {
            String word = words.pop();
            if (word.equals("--")) {
                operands.addAll(words);
                words.clear();
            } else if (!word.startsWith("-") || word.length() == 1) {
                operands.add(word);
            } else {
                readOption(word);
            }
        }
    }

    private void readOption(String word) {
        boolean twoDashes = word.startsWith("--");
        String text = word.substring(twoDashes ? 2 : 1);
        int equals = text.indexOf('=');
        String name = equals < 0 ? text : text.substring(0, equals);
        boolean isLetter = !twoDashes
                && name.length() == 1
                && Flag.ofLetter(name.charAt(0)).isPresent();
        List<Flag> matches = isLetter ? List.of() : longMatches(name);
        if (matches.size() == 1) {
            take(matches.get(0), equals < 0 ? null : text.substring(equals + 1));
        } else if (twoDashes || !isBundle(text) || (matches.size() > 1 && name.length() > 2)) {
            throw unknown(word, name, matches);
        } else {
            readBundle(text);
        }
    }

    private static List<Flag> longMatches(String name) {
        List<Flag> apples = new ArrayList<>();
        List<Flag> additions = new ArrayList<>();
        for (Flag flag : Flag.values()) {
            if (flag.longNames().contains(name)) {
                return List.of(flag);
            }
            if (!name.isEmpty() && flag.longNames().stream().anyMatch(whole -> whole.startsWith(name))) {
                (flag.isAddition() ? additions : apples).add(flag);
            }
        }
        return !apples.isEmpty() || name.length() < SHORTEST_ADDITION ? apples : additions;
    }

    /** Whether every letter is an option, up to one that takes the rest as its value. */
    private static boolean isBundle(String letters) {
        for (int i = 0; i < letters.length(); i++) {
            Flag flag = Flag.ofLetter(letters.charAt(i)).orElse(null);
            if (flag == null || flag.needsValue()) {
                return flag != null;
            }
        }
        return true;
    }

    private static Stop unknown(String word, String name, List<Flag> matches) {
        if (matches.size() > 1) {
            return Stop.usage(word + " could be any of "
                    + matches.stream()
                            .map(flag -> "-" + flag.longNames().get(0))
                            .collect(joining(", ")));
        }
        List<String> known = Arrays.stream(Flag.values())
                .flatMap(flag -> flag.names().stream())
                .toList();
        return Stop.usage("unknown option " + word
                + (name.length() > 2 ? "; the nearest is " + Text.nearest("-" + name, known) : ""));
    }

    private void readBundle(String letters) {
        for (int i = 0; i < letters.length(); i++) {
            Flag flag = Flag.ofLetter(letters.charAt(i)).orElseThrow();
            if (flag.needsValue() && i + 1 < letters.length()) {
                take(flag, letters.substring(i + 1));
                return;
            }
            take(flag, null);
        }
    }

    private void take(Flag flag, @Nullable String attached) {
        if (attached != null && !flag.takesValue()) {
            throw Stop.usage(flag + " takes no value");
        }
        String value = attached == null ? "" : attached;
        if (attached == null
                && flag.takesValue()
                && !words.isEmpty()
                && (flag != Flag.VERBOSE || looksLikeLevel(words.getFirst()))) {
            value = words.pop();
        }
        if (flag.needsValue() && value.isEmpty()) {
            throw Stop.usage(flag + " needs a value: " + flag.valueName());
        }
        if (flag == Flag.VERBOSE && !value.isEmpty() && LogSpec.parse(value).isEmpty()) {
            throw Stop.usage("-v takes 0 to 6 or a hexadecimal log specification, not " + value);
        }
        given.add(new Given(flag, value));
    }

    private static boolean looksLikeLevel(String word) {
        return word.matches("[0-9]|0[xX].*");
    }

    boolean has(Flag... flags) {
        return last(flags).isPresent();
    }

    /** Whichever of these was given last. */
    Optional<Flag> last(Flag... flags) {
        Flag last = null;
        for (Given option : given) {
            last = Arrays.asList(flags).contains(option.flag) ? option.flag : last;
        }
        return Optional.ofNullable(last);
    }

    List<String> values(Flag... flags) {
        List<String> values = new ArrayList<>();
        for (Given option : given) {
            if (Arrays.asList(flags).contains(option.flag)) {
                values.add(option.value);
            }
        }
        return values;
    }

    /** The last value given for any of these, unless it is empty. */
    Optional<String> value(Flag... flags) {
        List<String> values = values(flags);
        return values.isEmpty()
                ? Optional.empty()
                : Optional.of(values.get(values.size() - 1)).filter(text -> !text.isEmpty());
    }

    Optional<Path> path(Flag... flags) {
        return value(flags).map(Path::of);
    }

    List<String> operands() {
        return operands;
    }

    boolean compresses() {
        return has(Flag.COMPRESSED) || !has(Flag.UNCOMPRESSED);
    }

    Filter filter() {
        return new Filter(
                required(Flag.LOCAL_ROOT, Flag.NETWORK_ROOT, Flag.SAFE_BOOT),
                required(Flag.LOCAL_ROOT_ALL, Flag.NETWORK_ROOT_ALL, Flag.SAFE_BOOT_ALL),
                values(Flag.BUNDLE_ID),
                null);
    }

    private Set<Required> required(Flag local, Flag network, Flag safe) {
        return Map.of(local, Required.LOCAL_ROOT, network, Required.NETWORK_ROOT, safe, Required.SAFE_BOOT)
                .entrySet()
                .stream()
                .filter(entry -> has(entry.getKey()))
                .map(Map.Entry::getValue)
                .collect(Collectors.toSet());
    }

    /** 0 if none was given. */
    int partition() {
        Optional<String> text = value(Flag.PARTITION);
        Kextcache.refuse(
                text.isPresent() && !text.get().matches("[1-9][0-9]{0,3}"),
                "-partition takes a number from 1, not " + text.orElse(""));
        return text.isPresent() ? Integer.parseInt(text.get()) : 0;
    }

    /** A volume's settings, with those of the command line laid over them. */
    VolumeSettings over(VolumeSettings known) {

        return known.preferHelpers(values(Flag.HELPER).stream().map(Path::of).toList())
                .withAuthentication(known.authenticate() && !has(Flag.NO_AUTHENTICATION))
                .withRelease(release().orElse(known.release()))
                .withLoaded(path(Flag.LOADED_KEXTS).map(LoadedKexts::read).orElse(null))
                .withPartition(partition() == 0 ? known.partition() : partition())
                .withCrashed(has(Flag.CRASHED))
                .withDataVolume(path(Flag.DATA_VOLUME).map(Path::toAbsolutePath).orElse(known.dataVolume()));
    }

    Optional<Release> release() {
        return value(Flag.RELEASE)
                .map(text -> Release.named(text)
                        .orElseThrow(() -> Stop.usage("-release takes 10.4 to 10.15, not " + text
                                + "; macOS 11 and later are not supported")));
    }

    List<Arch> architectures() {
        return values(Flag.ARCH).stream()
                .map(name -> Arch.named(name)
                        .orElseThrow(() -> Stop.usage("unknown architecture " + name + "; the nearest is "
                                + Text.nearest(name, Arch.names()))))
                .distinct()
                .toList();
    }
}
