// Workers that take small tasks, so that stale work is dropped within a fraction of a second.

class Pool {
  constructor(spec, size = Math.min(navigator.hardwareConcurrency || 2, 16)) {
    const url = URL.createObjectURL(new Blob([spec.worker], { type: "text/javascript" }));
    this.workers = Array.from({ length: size }, () => new Worker(url));
    this.workers.forEach((worker) => worker.postMessage({ kernels: spec.kernels, period: spec.period, block: spec.block }));
    this.idle = [...this.workers];
    this.queue = [];
  }

  /** Resolves to the worker's answer, or to null if `signal` was aborted first. */
  run(task, signal, urgent = false) {
    return new Promise((resolve, reject) => {
      this.queue[urgent ? "unshift" : "push"]({ task, signal, resolve, reject });
      this.next();
    });
  }

  next() {
    while (this.idle.length && this.queue.length) {
      const { task, signal, resolve, reject } = this.queue.shift();
      if (signal?.aborted) {
        resolve(null);
        continue;
      }
      const worker = this.idle.pop();
      const finish = (settle) => (event) => {
        this.idle.push(worker);
        settle(event);
        this.next();
      };
      worker.onmessage = finish(({ data }) => resolve(signal?.aborted ? null : data));
      worker.onerror = finish((event) => reject(new Error(event.message)));
      worker.postMessage(task);
    }
  }

  close() {
    this.workers.forEach((worker) => worker.terminate());
  }
}
