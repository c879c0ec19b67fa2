// What a job may read. The roles allow no more, but they would say only "access denied".

import { InputError } from "../../base/errors.ts";
import { tableOfMetadata } from "../../input/tables/recognition.ts";
import { dataOf, type Job, mapAddresses } from "../../job/job.ts";
import { asFolder } from "../../store/store.ts";
import { type BucketLayout, PREFIX } from "../bucket.ts";
import { readableFolder, type Settings } from "../settings.ts";

/** The job with every address in full, having checked that each is one that this run may read. */
export function requireReadable(
  job: Job,
  runId: string,
  { bucket, settings }: { bucket: BucketLayout; settings: Settings },
): Job {
  const forData = [
    ...[PREFIX.datasets, PREFIX.train, ...(job.model === undefined ? [] : [PREFIX.predict])].map((prefix) =>
      bucket.address(prefix),
    ),
    ...settings.readableBuckets.map((entry) => `s3://${readableFolder(entry)}`),
  ];
  const forModels = [bucket.address(PREFIX.models), ...forData];
  const data = dataOf(job);

  return mapAddresses(job, (given) => {
    const address = bucket.address(given);
    if (address.split("/").some((segment) => segment === ".." || segment === ".")) {
      throw new InputError(`${given} has "." or ".." in it. Give the key in full, as in datasets/x.csv.`);
    }
    const folders = data.includes(given) ? forData : forModels;
    // An Iceberg metadata file stands for its whole table, and no table may name a file outside its own folder.
    const read = tableOfMetadata(address) ?? address;
    if ([...folders, bucket.uploads(runId)].some((folder) => asFolder(read).startsWith(folder)))
      return address;
    throw new InputError(
      `${read} is outside what this deployment may read: ${folders.join(", ")}. ` +
        "Move it there, or list its bucket under readableBuckets and deploy again.",
    );
  });
}
