package org.kextcached.link;

import java.util.ArrayList;
import java.util.List;
import java.util.function.ToLongFunction;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;
import org.kextcached.macho.LoadCommand;
import org.kextcached.macho.MachFile;
import org.kextcached.macho.Section;
import org.kextcached.macho.Segment;
import org.kextcached.release.Release;

/** Writes the Mach-O header and load commands of a linked kext, or of its symbol file. */
final class HeaderWriter {
    private static final int NO_UNDEFINED = 1;
    private static final int READ_WRITE = 3;
    private static final int READ_EXECUTE = 5;
    private static final int ALL = 7;

    private final MachFile file;
    private final Target target;
    private final long loadAddress;
    private final int width;
    private final Sink commands;
    private int count;

    HeaderWriter(MachFile file, Target target, long loadAddress) {
        this.file = file;
        this.target = target;
        this.loadAddress = loadAddress;
        this.width = target.width();
        this.commands = new Sink(file.bytes().bigEndian(), 2048);
    }

    /** The size of a linked image's header, which layout must know before anything is written. */
    static int size(MachFile file, Target target, int segments, int sections) {
        int width = target.width();
        int keptSize = 0;
        for (Slice command : kept(file)) {
            keptSize += command.length();
        }
        return MachFile.headerSize(width)
                + (segments + (target.keepsSymbolTables() ? 1 : 0)) * Segment.headerSize(width)
                + sections * Section.headerSize(width)
                + (target.release().layout() == Release.Layout.LINK_STATE ? 0 : LoadCommand.SYMTAB_SIZE)
                + (target.needsSlideRelocations() ? LoadCommand.DYSYMTAB_SIZE : 0)
                + keptSize;
    }

    private static List<Slice> kept(MachFile file) {
        List<Slice> kept = new ArrayList<>();
        for (int type : InputRules.KEPT_COMMANDS) {
            file.command(type)
                    .ifPresent(command -> kept.add(
                            type == LoadCommand.BUILD_VERSION ? asMinimumVersion(command.bytes()) : command.bytes()));
        }
        return kept;
    }

    /** Kernels know no build version, so its minimum system goes into the older command of its platform. */
    private static Slice asMinimumVersion(Slice buildVersion) {
        int type = switch (buildVersion.i32(8)) {
            case 2 -> LoadCommand.VERSION_MIN_IPHONEOS;
            case 3 -> LoadCommand.VERSION_MIN_TVOS;
            case 4 -> LoadCommand.VERSION_MIN_WATCHOS;
            default -> LoadCommand.VERSION_MIN_MACOSX;
        };
        return new Sink(buildVersion.bigEndian())
                .u32(type)
                .u32(16)
                .u32(buildVersion.u32(12))
                .u32(0)
                .slice();
    }

    void segment(Layout.Span segment, long fileOffset, long fileSize, ToLongFunction<Layout.Placed> sectionOffset) {
        count++;
        commands.u32(LoadCommand.segmentType(width));
        commands.u32(Segment.headerSize(width) + (long) segment.sections().size() * Section.headerSize(width));
        commands.name(segment.name(), 16)
                .word(width, loadAddress + segment.offset())
                .word(width, segment.size());
        commands.word(width, fileOffset).word(width, fileSize);
        if (segment.name().isEmpty()) {
            commands.u32(ALL).u32(ALL);
        } else if (segment.name().equals("__TEXT")) {
            commands.u32(target.has(Release.Trait.READ_ONLY_TEXT) ? READ_EXECUTE : ALL)
                    .u32(READ_EXECUTE);
        } else {
            commands.u32(READ_WRITE).u32(READ_WRITE);
        }
        commands.u32(segment.sections().size()).u32(0);
        for (Layout.Placed section : segment.sections()) {
            Section input = section.input();
            commands.name(input.name(), 16).name(input.segment(), 16);
            commands.word(width, loadAddress + section.offset()).word(width, section.size());
            commands.u32(input.hasData() ? sectionOffset.applyAsLong(section) : 0)
                    .u32(section.align())
                    .zeros(8);
            commands.u32(input.flags())
                    .u32(input.reserved1())
                    .u32(input.reserved2())
                    .zeros(width - 4);
        }
    }

    /** A segment of a memory image, whose file offsets are its addresses less the load address. */
    void segment(Layout.Span segment) {
        segment(segment, segment.offset(), segment.size(), Layout.Placed::offset);
    }

    void tables(LinkEdit tables, long fileOffset, boolean withRelocations) {
        count += withRelocations ? 2 : 1;
        tables.writeCommands(commands, fileOffset, withRelocations);
    }

    void emptySymbolTable() {
        count++;
        commands.u32(LoadCommand.SYMTAB).u32(LoadCommand.SYMTAB_SIZE).zeros(LoadCommand.SYMTAB_SIZE - 8);
    }

    Slice finish() {
        List<Slice> kept = kept(file);
        kept.forEach(commands::bytes);
        Sink header = new Sink(file.bytes().bigEndian(), MachFile.headerSize(width) + commands.size());
        header.u32(MachFile.magic(width))
                .u32(target.arch().cpuType())
                .u32(width == 8 ? target.arch().cpuSubtype() : 0);
        header.u32(file.fileType())
                .u32(count + kept.size())
                .u32(commands.size())
                .u32(NO_UNDEFINED)
                .zeros(width - 4);
        return header.bytes(commands.slice()).slice();
    }
}
