package org.kextcached.cli;

import org.jspecify.annotations.Nullable;
import org.kextcached.base.Slice;
import org.kextcached.files.Location;
import org.kextcached.files.SafeWriter;

/** A file that a direct build has made in memory. Nothing is written until every file of the command has been made. */
record Pending(Location file, Slice bytes, SafeWriter.@Nullable Times times) {}
