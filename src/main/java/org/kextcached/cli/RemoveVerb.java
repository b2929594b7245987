package org.kextcached.cli;

import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

/** {@code kextctl remove}. */
@Command(name = "remove", description = "Remove a kext, unless a boot kext needs it. The bundle is kept.")
final class RemoveVerb extends ChangeVerb {
    @Parameters(
            index = "1",
            paramLabel = "ID",
            description = "The kext's identifier, its bundle's name, or its path on the volume.")
    private String name = "";

    @Override
    public Integer call() {
        return print(ChangeView.Verb.REMOVE, installer().remove(settings(), name, manners(), job()));
    }
}
