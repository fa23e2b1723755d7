// The other end of callInOwnProcess.
const { moduleUrl, exportName, args } = JSON.parse(process.argv[2]);
const exported = await import(moduleUrl);
console.log(JSON.stringify(await exported[exportName](...args)));
