package org.kextcached.link;

import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;
import org.kextcached.macho.MachFile;
import org.kextcached.macho.Section;
import org.kextcached.macho.SymbolName;

/** An offer in the form that a 10.6 kernel reads when it later links another kext against it. */
public final class LinkState {
    private static final int MAGIC = 0xf00dd00d;
    private static final int HEADER = 40;
    private static final int SECTION_ENTRY = 32;
    private static final int VTABLE_HEADER = 12;

    private final Sink strings = new Sink(true);
    private final Map<SymbolName, Integer> stringOffsets = new HashMap<>();
    private int stringsAt;

    private LinkState() {}

    /** A 32-bit kernel's state also lists its sections, whose order kexts imitate. */
    public static Slice of(Kernel kernel) {
        List<Section> sections = kernel.file().segments().stream()
                .filter(segment -> segment.size() != 0 && kernel.file().width() == 4)
                .flatMap(segment -> segment.sections().stream())
                .toList();
        return new LinkState().write(kernel.offer(), sections, kernel.file());
    }

    public static Slice of(Offer offer, Kernel kernel) {
        return new LinkState().write(offer, List.of(), kernel.file());
    }

    private Slice write(Offer offer, List<Section> sections, MachFile kernel) {
        int width = kernel.width();
        int entrySize = width + 8;
        Collection<Vtable> vtables = offer.vtables().values();
        int vtablesAt = HEADER + SECTION_ENTRY * sections.size();
        int symbolsAt = vtablesAt + VTABLE_HEADER * vtables.size();
        int slotsAt = symbolsAt + entrySize * offer.symbols().size();
        stringsAt =
                slotsAt + entrySize * vtables.stream().mapToInt(Vtable::size).sum();

        Sink out = new Sink(kernel.bytes().bigEndian(), 2 * stringsAt);
        out.u32(MAGIC).u32(1).u32(kernel.arch().cpuType()).u32(kernel.arch().cpuSubtype());
        out.u32(sections.size()).u32(sections.isEmpty() ? 0 : HEADER);
        out.u32(vtables.size()).u32(vtablesAt).u32(offer.symbols().size()).u32(symbolsAt);
        for (Section section : sections) {
            out.latin1(section.segment()).zeros(16 - section.segment().length());
            out.latin1(section.name()).zeros(16 - section.name().length());
        }
        for (Vtable vtable : vtables) {
            out.u32(offsetOf(SymbolName.of(vtable.name()))).u32(slotsAt).u32(vtable.size());
            slotsAt += entrySize * vtable.size();
        }
        offer.symbols()
                .forEach((name, export) ->
                        out.word(width, export.address()).u32(offsetOf(name)).u32(export.obsolete() ? 1 : 0));
        for (Vtable vtable : vtables) {
            for (int slot = 0; slot < vtable.size(); slot++) {
                SymbolName name = vtable.slotName(slot);
                out.word(width, vtable.slotAddress(slot))
                        .u32(name == null ? 0 : offsetOf(name))
                        .u32(0);
            }
        }
        return out.bytes(strings.slice()).slice();
    }

    private int offsetOf(SymbolName name) {
        Integer known = stringOffsets.putIfAbsent(name, stringsAt + strings.size());
        if (known != null) {
            return known;
        }
        int offset = stringsAt + strings.size();
        strings.latin1(name.toString()).u8(0);
        return offset;
    }
}
