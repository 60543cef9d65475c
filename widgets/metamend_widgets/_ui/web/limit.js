// The words with which a file is refused for its size, or null if it is small enough.

function overLimit(file, limit) {
  if (file.size <= limit) return null;
  const megabytes = (bytes) => `${Math.ceil(bytes / 2 ** 20)} MB`;
  const sizes = `${file.name} is ${megabytes(file.size)}, and the limit is ${megabytes(limit)}.`;
  return `${sizes} Remove what is not needed, or choose another file.`;
}
