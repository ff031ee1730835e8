/* One page, which works offline, about a results folder. */
#ifndef VM_REPORT_REPORT_H
#define VM_REPORT_REPORT_H

#include "base/bytes.h"
#include "base/folder.h"

#define VM_REPORT_NAME "report.html"

/* Of summary.json, which a run writes and the report reads. */
enum { VM_SUMMARY_FORMAT = 1 };

/* Needs summary.json, and shows whichever other results are there. `warnings` has texts about the folder,
 * which the page shows before those of the run. */
bool vm_report_write(const vm_folder *folder, const vm_bytes *warnings, vermis_error *error);

#endif
