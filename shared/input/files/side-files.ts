// What lies beside data and is not data.

export const UUID = String.raw`[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}`;

/** Hidden files and folders: Spark's `_SUCCESS` and `_temporary`, `.crc` files, `__MACOSX`. Not `_key=value`. */
const HIDDEN = /(^|\/)[._][^=/]*(\/|$)|(^|\/)\.[^/]*$/;

const SIDE_NAMES = [
  // Jobs
  /^shoal\.json$|\.job\.json$/,
  // The folder markers of Glue and EMR, and checksums
  /_\$folder\$$|\.(crc|md5|sha256)$/,
  // Redshift's manifest is the prefix of the parts, and then that word
  /^[^.]*manifest$|\.manifest$|^manifest\.(json|checksum)$/,
  // DynamoDB
  /^manifest-(summary|files)\.(json|checksum)$/,
  // Athena
  new RegExp(String.raw`\.metadata$|^${UUID}-manifest\.csv$`),
  // Windows, and Excel while a workbook is open
  /^(desktop\.ini|thumbs\.db)$|^~\$/i,
  // What is published with a data set
  /^(readme|licen[cs]e)(\.txt)?$|^data_description\.txt$|\.(md|pdf)$|^(dataset-metadata|datapackage)\.json$/i,
];

/** `path` is below the folder that was given, with forward slashes. */
export function isSideFile(path: string): boolean {
  const name = path.slice(path.lastIndexOf("/") + 1);
  return HIDDEN.test(path) || SIDE_NAMES.some((pattern) => pattern.test(name));
}
