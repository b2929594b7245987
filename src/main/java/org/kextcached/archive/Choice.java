package org.kextcached.archive;

import org.kextcached.archive.Packaging.Selection;

/** What a product says of one of its packages. */
record Choice(String title, Selection selection) {
    static final Choice NONE = new Choice("", Selection.ON);

    /** This choice, inside a package that {@code outer} governs. */
    Choice within(Choice outer) {
        return new Choice(titled(outer.title, title), isLikelierThan(outer) ? outer.selection : selection);
    }

    /** Of two choices that name one package, the one that is likelier to install it. */
    Choice or(Choice other) {
        return other.isLikelierThan(this) ? other : this;
    }

    private boolean isLikelierThan(Choice other) {
        return selection.compareTo(other.selection) > 0;
    }

    static String titled(String group, String title) {
        String both = group.isEmpty() || title.isEmpty() ? group + title : group + " / " + title;
        return both.substring(Math.max(0, both.length() - Names.LONGEST_PATH));
    }
}
