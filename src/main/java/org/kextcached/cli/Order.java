package org.kextcached.cli;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.kextcached.build.Recipe;
import org.kextcached.files.Location;
import org.kextcached.files.SafeWriter;

/**
 * One thing that a command line asks for, and where it goes.
 *
 * @param times null if the files are to have the present time
 */
record Order(Recipe recipe, List<Location> files, SafeWriter.@Nullable Times times) {}
