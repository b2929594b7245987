/** Property lists: lenient reading of every saved form, and strict writing for kernels and booters. */
@NullMarked
package org.kextcached.plist;

import org.jspecify.annotations.NullMarked;
