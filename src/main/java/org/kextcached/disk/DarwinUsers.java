package org.kextcached.disk;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.kextcached.base.Fault;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.host.Commands;
import org.kextcached.host.ThisProcess;
import org.kextcached.plist.Dict;
import org.kextcached.plist.Document;

/** What the tools of macOS tell of mounts, attached images and open descriptors. */
final class DarwinUsers {
    private static final String CURE = "Run it by hand to see why; without it we cannot tell if the disk is in use";
    private static final Pattern DEVICE = Pattern.compile("/dev/r?(disk\\d+)(s\\d+)?.*");
    private static final Pattern MOUNT = Pattern.compile("(/dev/\\S+) on (.*) \\(.*\\)");

    private final Commands commands;

    DarwinUsers(Commands commands) {
        this.commands = commands;
    }

    Optional<Use> find(Path path) {
        Matcher device = DEVICE.matcher(path.toString());
        if (!device.matches()) {
            return attachment(path).or(() -> process(path, Files.isDirectory(path) ? "+D" : "--", List.of(path + "")));
        }
        String disk = device.group(1);
        String slice = Objects.requireNonNullElse(device.group(2), "");
        Set<String> nodes = new TreeSet<>();
        for (String name : HostFile.names(Path.of("/dev"))) {
            if (overlaps("/dev/" + name, disk, slice)) {
                nodes.add("/dev/" + name);
            }
        }
        nodes.add(path.toString());
        return mount(path, disk, slice).or(() -> process(path, "--", List.copyOf(nodes)));
    }

    private static boolean overlaps(String node, String disk, String slice) {
        Matcher other = DEVICE.matcher(node);
        return other.matches()
                && other.group(1).equals(disk)
                && (slice.isEmpty() || other.group(2) == null || slice.equals(other.group(2)));
    }

    private Optional<Use> mount(Path path, String disk, String slice) {
        return commands.require(path, CURE, "mount")
                .lines()
                .map(MOUNT::matcher)
                .filter(line -> line.matches() && overlaps(line.group(1), disk, slice))
                .map(line -> Use.mounted(line.group(1), line.group(2), "diskutil unmount"))
                .findFirst();
    }

    private Optional<Use> attachment(Path path) {
        String answer = commands.require(path, CURE, "hdiutil", "info", "-plist");
        try {
            for (Dict image :
                    Document.read(Slice.of(answer.getBytes(UTF_8))).dict().dicts("images")) {
                if (Overlays.isSameFile(Path.of(image.string("image-path", "")), path)) {
                    List<Dict> devices = image.dicts("system-entities");
                    String device =
                            devices.isEmpty() ? "DEVICE" : devices.get(0).string("dev-entry", "DEVICE");
                    return Optional.of(Use.lasting(
                            "it is attached as " + device,
                            "Unmount and eject it with \"hdiutil detach " + device + "\", then try again"));
                }
            }
            return Optional.empty();
        } catch (Malformed unreadable) {
            throw new Fault(path, "hdiutil gave an answer that cannot be read", CURE);
        }
    }

    private Optional<Use> process(Path path, String option, List<String> files) {
        List<String> command = new ArrayList<>(List.of("lsof", "-w", "-Fpc", option));
        command.addAll(files);
        Commands.Result result = commands.run(command);
        // Status 1 also means that nobody has one of the files open.
        if (result.status() > 1) {
            throw new Fault(path, "lsof failed: " + result.errors().strip(), CURE);
        }
        long id = 0;
        for (String line : result.output().split("\n", 0)) {
            if (line.matches("p\\d{1,18}")) {
                id = Long.parseLong(line.substring(1));
            } else if (line.startsWith("c") && id != ThisProcess.id()) {
                String arguments = commands.run("ps", "-ww", "-o", "args=", "-p", Long.toString(id))
                        .output();
                Optional<Use> use = Use.process(id, line.substring(1), List.of(arguments.split(" ", 0)));
                if (use.isPresent()) {
                    return use;
                }
            }
        }
        return Optional.empty();
    }
}
