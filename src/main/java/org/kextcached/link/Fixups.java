package org.kextcached.link;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Limits;
import org.kextcached.base.Slice;
import org.kextcached.macho.LoadCommand;
import org.kextcached.macho.MachFile;
import org.kextcached.macho.Relocation;
import org.kextcached.macho.Section;

/** All relocations of a kext in the order in which they apply, each with the place of its field in the image. */
final class Fixups {
    private static final int EXTERNAL_TABLE = 64;
    private static final int LOCAL_TABLE = 72;

    /** One entry. Vtable patching may give it another target than its own. */
    static final class Fixup {
        final Relocation entry;
        /** The field's offset in the image. */
        final long field;
        /** The input section that holds the field; 0 in a bundle, where all sections move alike. */
        final int section;

        boolean patched;
        long patchedTarget;

        private Fixup(Relocation entry, long field, int section) {
            this.entry = entry;
            this.field = field;
            this.section = section;
        }
    }

    private final List<Fixup> all = new ArrayList<>();
    private int firstLocal;
    private @Nullable LongIndex pointers;

    Fixups(MachFile file, Layout layout) {
        if (file.fileType() == MachFile.OBJECT) {
            for (Layout.Placed section : layout.sections()) {
                Section input = section.input();
                add(
                        Relocation.read(file, input.relocationOffset(), input.relocationCount()),
                        section.offset(),
                        section.number());
            }
        } else {
            add(table(file, EXTERNAL_TABLE), 0, 0);
            firstLocal = all.size();
            add(table(file, LOCAL_TABLE), 0, 0);
        }
    }

    /** A bundle's entries that a slide must redo: its absolute pointers, those of the local table first. */
    List<Relocation> absolutePointers() {
        List<Relocation> result = new ArrayList<>();
        for (int n = 0; n < all.size(); n++) {
            int i = (firstLocal + n) % all.size();
            Relocation entry = all.get(i).entry;
            boolean subtracted = i > 0 && all.get(i - 1).entry.type() == X8664Relocator.SUBTRACTOR;
            if (!entry.pcRelative() && entry.type() == 0 && !subtracted) {
                result.add(entry);
            }
        }
        return result;
    }

    private static List<Relocation> table(MachFile file, int field) {
        Slice command = file.command(LoadCommand.DYSYMTAB).orElseThrow().bytes();
        return Relocation.read(file, command.u32(field), command.u32(field + 4L));
    }

    private void add(List<Relocation> entries, long base, int section) {
        Limits.check((long) all.size() + entries.size(), Limits.RELOCATIONS, "the number of relocations");
        for (Relocation entry : entries) {
            all.add(new Fixup(entry, base + entry.offset(), section));
        }
    }

    List<Fixup> all() {
        return all;
    }

    /** The plain pointer relocation on a field. In a bundle only external ones are found. */
    @Nullable
    Fixup pointerAt(long field) {
        if (pointers == null) {
            pointers = new LongIndex(all.size());
            for (int i = 0; i < all.size(); i++) {
                Fixup fixup = all.get(i);
                if (fixup.entry.type() == 0 && (fixup.section != 0 || fixup.entry.external())) {
                    pointers.put(fixup.field, i);
                }
            }
        }
        int index = pointers.get(field);
        return index < 0 ? null : all.get(index);
    }
}
