package org.kextcached.cli;

import static java.util.Objects.requireNonNull;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.LogSpec;
import org.kextcached.base.Text;
import org.kextcached.state.VolumeSettings;
import org.kextcached.update.Job;
import picocli.CommandLine;
import picocli.CommandLine.Parameters;

/** A verb of kextctl whose first operand is a volume. */
abstract class VolumeVerb implements Callable<Integer> {
    /** The options that a further command on the same volume needs too. */
    private static final List<String> REPEATED =
            List.of("--config", "--state-dir", "--helper", "--partition", "--data-volume", "--crashed", "-z");

    @Parameters(
            index = "0",
            paramLabel = "VOLUME",
            description = "A disk, its image, or the folder where the volume is mounted.")
    private @Nullable Path volume;

    @CommandLine.ParentCommand
    private @Nullable Kextctl parent;

    @CommandLine.Spec
    private CommandLine.Model.@Nullable CommandSpec spec;

    Kextctl kextctl() {
        return requireNonNull(parent);
    }

    Path volume() {
        return requireNonNull(volume);
    }

    VolumeSettings settings() {
        return kextctl().settings(volume());
    }

    Job job() {
        return job(LogSpec.WARNINGS);
    }

    Job job(LogSpec verbosity) {
        return kextctl().job(requireNonNull(spec).name(), settings(), verbosity);
    }

    /** A command on this volume that can be pasted into a shell. */
    String command(String verb, String... rest) {
        List<String> words = new ArrayList<>(List.of("kextctl"));
        CommandLine line = requireNonNull(spec).commandLine();
        for (String name : REPEATED) {
            Stream.of(line.getParent(), line)
                    .map(level -> level.getParseResult().matchedOption(name))
                    .filter(Objects::nonNull)
                    .forEach(option -> {
                        if (option.arity().max() == 0) {
                            words.add(name);
                        } else {
                            option.originalStringValues().forEach(value -> words.addAll(List.of(name, value)));
                        }
                    });
        }
        words.addAll(List.of(verb, operand(volume())));
        words.addAll(List.of(rest));
        return words.stream().map(Text::shell).collect(Collectors.joining(" "));
    }

    static String operand(Path path) {
        return (path.toString().startsWith("-") ? "./" : "") + path;
    }
}
