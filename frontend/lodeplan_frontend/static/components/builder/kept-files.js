/** Price and precedence files that were chosen and not yet saved. They outlast a reload. */

const FILES = "files";

/** @type {(request: IDBRequest) => Promise<any>} */
const answered = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });

/** @param {(files: IDBObjectStore) => IDBRequest} work */
async function withFiles(work) {
  const opening = indexedDB.open("lodeplan");
  opening.onupgradeneeded = () => opening.result.createObjectStore(FILES);
  const database = await answered(opening);
  try {
    return await answered(work(database.transaction(FILES, "readwrite").objectStore(FILES)));
  } finally {
    database.close();
  }
}

/** @param {string} draft */
export function keptFiles(draft) {
  const own = IDBKeyRange.bound([draft], [draft, []]);
  return {
    /** @param {File} file It is copied, since Excel may save over it. */
    async add(file) {
      const copy = new File([await file.arrayBuffer()], file.name);
      await withFiles((files) => files.put(copy, [draft, file.name]));
    },
    /** @returns {Promise<File[]>} */
    all: () => withFiles((files) => files.getAll(own)),
    clear: () => withFiles((files) => files.delete(own)),
  };
}
