/** One builder and one reader for each cache format. Builders turn kexts into bytes and write nothing. */
@NullMarked
package org.kextcached.cache;

import org.jspecify.annotations.NullMarked;
