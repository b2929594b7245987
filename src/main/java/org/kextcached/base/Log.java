package org.kextcached.base;

/** Where messages go. One message is one line; implementations escape whatever would break that. */
public interface Log {
    Log SILENT = (level, activity, message) -> {};

    /** The levels of Apple's log specification, with their numbers there. */
    enum Level {
        ERROR(1),
        WARNING(2),
        BASIC(3),
        PROGRESS(4),
        STEP(5),
        DETAIL(6),
        DEBUG(7);

        private final int number;

        Level(int number) {
            this.number = number;
        }

        public int number() {
            return number;
        }
    }

    /** The activity flags of that specification. */
    enum Activity {
        GENERAL(0x10),
        ARCHIVE(0x80),
        VALIDATION(0x1000),
        AUTHENTICATION(0x2000),
        DEPENDENCIES(0x4000),
        SCAN(0x10000),
        LINKING(0x100000),
        PATCHING(0x200000);

        private final int flag;

        Activity(int flag) {
            this.flag = flag;
        }

        public int flag() {
            return flag;
        }
    }

    void write(Level level, Activity activity, String message);

    /** Lets hot loops skip building a message that nobody reads. */
    default boolean shows(Level level, Activity activity) {
        return false;
    }

    /** Whether per-kext lines are wanted of every kext, or only of those that ask for them. */
    default boolean coversAllKexts() {
        return true;
    }

    /** Reports how far a long step has come; only a terminal shows it. */
    default void advance(String step, int done, int total) {}

    default void error(String message) {
        write(Level.ERROR, Activity.GENERAL, message);
    }

    default void warn(String message) {
        write(Level.WARNING, Activity.GENERAL, message);
    }

    default void info(String message) {
        write(Level.BASIC, Activity.GENERAL, message);
    }

    default void progress(String message) {
        write(Level.PROGRESS, Activity.GENERAL, message);
    }
}
