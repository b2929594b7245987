package org.kextcached.cli;

import picocli.CommandLine.Command;

/** {@code kextctl undo}. */
@Command(name = "undo", description = "Reverse the last install or remove; again for the one before.")
final class UndoVerb extends ChangeVerb {

    @Override
    public Integer call() {
        return print(ChangeView.Verb.UNDO, installer().undo(settings(), manners(), job()));
    }
}
