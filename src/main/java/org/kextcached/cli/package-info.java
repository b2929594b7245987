/** The four commands, and the Dagger component that wires everything for them. */
@NullMarked
package org.kextcached.cli;

import org.jspecify.annotations.NullMarked;
