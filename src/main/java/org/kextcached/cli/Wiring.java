package org.kextcached.cli;

import dagger.BindsInstance;
import dagger.Component;
import dagger.Module;
import dagger.Provides;
import java.time.Clock;
import javax.inject.Singleton;
import org.kextcached.admin.Inspector;
import org.kextcached.admin.Service;
import org.kextcached.daemon.ControlClient;
import org.kextcached.daemon.Daemon;
import org.kextcached.host.Commands;
import org.kextcached.host.Folders;
import org.kextcached.host.Host;
import org.kextcached.host.HostFolder;
import org.kextcached.host.SystemCommands;
import org.kextcached.install.DropFolder;
import org.kextcached.install.Installer;
import org.kextcached.state.StateFolder;
import org.kextcached.update.Updater;

/** Wires the product together. Tests give it their own clock, folders and host tools. */
@Singleton
@Component(modules = Wiring.HostModule.class)
public interface Wiring {
    static Wiring real(StateFolder stateFolder) {
        return DaggerWiring.factory().create(stateFolder, Clock.systemUTC(), HostFolder::root, new SystemCommands());
    }

    Updater updater();

    Inspector inspector();

    Installer installer();

    DropFolder dropFolder();

    StateFolder stateFolder();

    Service service();

    Daemon daemon();

    ControlClient controlClient();

    Host host();

    Clock clock();

    /** Takes what differs between the product and its tests. */
    @Component.Factory
    interface Factory {
        Wiring create(
                @BindsInstance StateFolder stateFolder,
                @BindsInstance Clock clock,
                @BindsInstance Folders folders,
                @BindsInstance Commands commands);
    }

    /** Chooses the host's kind. */
    @Module
    interface HostModule {
        @Provides
        @Singleton
        static Host host(Commands commands) {
            return Host.current(commands);
        }
    }
}
