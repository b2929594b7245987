package org.kextcached.hfs;

import org.kextcached.base.Log;
import org.kextcached.files.Location;

/**
 * What a run that writes must say.
 *
 * @param crashed the user's word that a volume which was not cleanly unmounted belongs to no sleeping Mac
 * @param redoFolder where on the host the changes to a volume without a journal are saved first; it need not exist yet
 */
public record WriteOptions(boolean crashed, Location redoFolder, Log log) {}
