package org.kextcached.link;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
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

    /** A list in the file, with the entries from {@code first} to {@code end}. Its offsets count from {@code base}. */
    private record Run(Relocation.Table list, int first, int end, long base, int section) {}

    /** A view of one of them at a time. */
    final class Fixup {
        final Relocation entry = new Relocation();
        int index;

        /** The field's offset in the image. */
        long field;

        /** The input section that holds the field; 0 in a bundle, where all sections move alike. */
        int section;

        private Run run = runs.get(0);

        Fixup moveTo(int position) {
            for (int i = 0; position < run.first || position >= run.end; i++) {
                run = runs.get(i);
            }
            index = position;
            entry.moveTo(run.list, position - run.first);
            field = run.base + entry.offset();
            section = run.section;
            return this;
        }
    }

    private final List<Run> runs = new ArrayList<>(List.of(new Run(Relocation.Table.EMPTY, 0, 0, 0, 0)));
    private final BitSet absolutePointers = new BitSet();
    private final LongIndex pointersByField;
    private int count;
    private int firstLocal;

    Fixups(MachFile file, Layout layout) {
        if (file.fileType() == MachFile.OBJECT) {
            for (Layout.Placed section : layout.sections()) {
                Section input = section.input();
                add(
                        Relocation.Table.of(file, input.relocationOffset(), input.relocationCount()),
                        section.offset(),
                        section.number());
            }
        } else {
            add(table(file, EXTERNAL_TABLE), 0, 0);
            firstLocal = count;
            add(table(file, LOCAL_TABLE), 0, 0);
        }
        pointersByField = new LongIndex(count);
        Fixup fixup = view();
        boolean subtracted = false;
        for (int i = 0; i < count; i++) {
            subtracted = notePointer(fixup.moveTo(i), subtracted);
        }
    }

    /** Returns whether it makes the next entry part of a difference. */
    private boolean notePointer(Fixup fixup, boolean subtracted) {
        Relocation entry = fixup.entry;
        if (entry.type() == 0 && !entry.pcRelative() && !subtracted) {
            absolutePointers.set(fixup.index);
        }
        if (entry.type() == 0 && (fixup.section != 0 || entry.external())) {
            pointersByField.put(fixup.field, fixup.index);
        }
        return entry.type() == X8664Relocator.SUBTRACTOR;
    }

    private static Relocation.Table table(MachFile file, int field) {
        Slice command = file.command(LoadCommand.DYSYMTAB).orElseThrow().bytes();
        return Relocation.Table.of(file, command.u32(field), command.u32(field + 4L));
    }

    private void add(Relocation.Table list, long base, int section) {
        int end = Limits.check((long) count + list.count(), Limits.RELOCATIONS, "the number of relocations");
        runs.add(new Run(list, count, end, base, section));
        count = end;
    }

    int count() {
        return count;
    }

    Fixup view() {
        return new Fixup();
    }

    /** The positions of a bundle's entries that a slide must redo: its absolute pointers. */
    BitSet absolutePointers() {
        return absolutePointers;
    }

    /** The position of the first entry of a bundle's local table, which follows the external one. */
    int firstLocal() {
        return firstLocal;
    }

    /** The positions of the plain pointer relocations, by field. In a bundle only external ones are found. */
    LongIndex pointersByField() {
        return pointersByField;
    }
}
