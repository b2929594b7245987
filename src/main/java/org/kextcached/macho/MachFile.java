package org.kextcached.macho;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Limits;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;

/** A thin Mach-O file with its load commands read. */
public final class MachFile {
    public static final int OBJECT = 0x1;
    public static final int EXECUTE = 0x2;
    public static final int KEXT_BUNDLE = 0xb;
    public static final int FILESET = 0xc;

    private static final int MAGIC_32 = 0xfeedface;
    private static final int MAGIC_64 = 0xfeedfacf;
    private static final int MOST_SECTIONS = 255;

    private final Slice bytes;
    private final int width;
    private final List<LoadCommand> commands = new ArrayList<>();
    private final List<Segment> segments = new ArrayList<>();
    private final List<Section> sections = new ArrayList<>();
    private @Nullable SymbolTable symbols;

    public MachFile(Slice file) {
        bytes = inOwnOrder(file).orElseThrow(() -> new Malformed("not a Mach-O file: its magic number is wrong"));
        width = bytes.i32(0) == MAGIC_64 ? 8 : 4;
        Slice area = bytes.slice(headerSize(width), bytes.u32(20), "the list of load commands");
        int at = 0;
        for (long i = bytes.u32(16); i > 0; i--) {
            Slice command = area.slice(at, area.u32(at + 4L), "a load command");
            Malformed.unless(command.length() >= 8, "a load command is shorter than its own header");
            commands.add(new LoadCommand(command.i32(0), headerSize(width) + at, command));
            if (command.i32(0) == LoadCommand.segmentType(width)) {
                readSegment(command, headerSize(width) + at);
            }
            at += command.length();
        }
    }

    public static int headerSize(int width) {
        return width == 8 ? 32 : 28;
    }

    public static int magic(int width) {
        return width == 8 ? MAGIC_64 : MAGIC_32;
    }

    private static Optional<Slice> inOwnOrder(Slice file) {
        for (boolean big : new boolean[] {false, true}) {
            Slice ordered = file.ordered(big);
            if (file.length() >= 4 && (ordered.i32(0) | 1) == MAGIC_64) {
                return Optional.of(ordered);
            }
        }
        return Optional.empty();
    }

    static Optional<Arch> archOf(Slice file) {
        return inOwnOrder(file).map(ordered -> Arch.of(ordered.i32(4), ordered.i32(8)));
    }

    private void readSegment(Slice command, int header) {
        long w = width;
        long count = command.u32(32 + 4 * w);
        Limits.check(sections.size() + count, MOST_SECTIONS, "the number of sections");
        List<Section> own = new ArrayList<>();
        for (int i = 0; i < count; i++) {
            int at = Segment.headerSize(width) + i * Section.headerSize(width);
            Slice s = command.slice(at, Section.headerSize(width), "a section header");
            long rest = 32 + 2 * w;
            own.add(new Section(
                    s.name(16, 16),
                    s.name(0, 16),
                    s.word(32, width),
                    s.word(32 + w, width),
                    s.u32(rest),
                    s.i32(rest + 4),
                    s.u32(rest + 8),
                    s.u32(rest + 12),
                    s.i32(rest + 16),
                    s.i32(rest + 20),
                    s.i32(rest + 24),
                    header + at));
        }
        sections.addAll(own);
        segments.add(new Segment(
                command.name(8, 16),
                command.word(24, width),
                command.word(24 + w, width),
                command.word(24 + 2 * w, width),
                command.word(24 + 3 * w, width),
                own,
                header));
    }

    /** The whole file, in its own byte order. */
    public Slice bytes() {
        return bytes;
    }

    /** The header and the load commands. */
    public Slice head() {
        return bytes.slice(0, headerSize(width) + bytes.u32(20), "the list of load commands");
    }

    public int width() {
        return width;
    }

    public Arch arch() {
        return Arch.of(bytes.i32(4), bytes.i32(8));
    }

    public int fileType() {
        return bytes.i32(12);
    }

    public List<LoadCommand> commands() {
        return commands;
    }

    public Optional<LoadCommand> command(int type) {
        for (LoadCommand command : commands) {
            if (command.type() == type) {
                return Optional.of(command);
            }
        }
        return Optional.empty();
    }

    public List<Segment> segments() {
        return segments;
    }

    public Optional<Segment> segment(String name) {
        return segments.stream().filter(segment -> segment.name().equals(name)).findFirst();
    }

    /** All sections; symbols and relocations number them from 1 in this order. */
    public List<Section> sections() {
        return sections;
    }

    public Optional<Section> section(String segment, String name) {
        return sections.stream().filter(section -> section.is(segment, name)).findFirst();
    }

    public Slice data(Section section) {
        return bytes.slice(section.offset(), section.size(), "section " + section.fullName());
    }

    /** The file's bytes from an address to the end of its section. */
    public Optional<Slice> dataAt(long address) {
        for (Section section : sections) {
            if (section.hasData() && section.contains(address)) {
                return Optional.of(data(section).from(address - section.address(), "a symbol"));
            }
        }
        return Optional.empty();
    }

    public Optional<Slice> uuid() {
        return command(LoadCommand.UUID_COMMAND).map(command -> command.bytes().slice(8, 16, "the UUID"));
    }

    public synchronized SymbolTable symbols() {
        if (symbols == null) {
            symbols = new SymbolTable(this);
        }
        return symbols;
    }
}
