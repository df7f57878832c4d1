import { bool, choice, createStudy, float, InputError, int, tune } from '@heapsmith/tuner';
import { describe, expect, test } from 'vitest';

const space = { x: float(0, 1) };
const never = () => new Promise<number>(() => {});

describe('tune', () => {
  test('tries the defaults first, and leaves an untunable parameter alone', async () => {
    const { trials } = await tune({
      space: { x: float(0, 1, { default: 0.123 }), align: int(1, 64, { default: 8, tunable: false }) },
      objective: ({ x }) => x,
      trials: 20,
    });
    expect(trials[0]).toMatchObject({ number: 0, params: { x: 0.123 } });
    expect(new Set(trials.map(({ params }) => params.align))).toEqual(new Set([8]));
  });

  test('records each kind of failure with its reason', async () => {
    const signals: AbortSignal[] = [];
    const outcomes = [
      () => {
        throw new Error('boom');
      },
      () => Promise.reject('refused'),
      () => Number.NaN,
      () => -Infinity,
      () => undefined,
      () => [1, 2],
      never,
      () => 3,
    ];
    const { trials, best } = await tune({
      space,
      objective: (_, { number, signal }) => {
        signals.push(signal);
        return outcomes[number]();
      },
      trials: outcomes.length,
      trialTimeoutMs: 500,
    });
    expect(trials.slice(0, -1).map((trial) => trial.reason)).toEqual([
      'boom',
      'refused',
      ...['NaN', '-Infinity', 'undefined', '[ 1, 2 ]'].map(
        (value) => `The objective gave ${value}, not a finite number.`,
      ),
      'Timed out after 500 ms.',
    ]);
    expect(signals.findIndex(({ aborted }) => aborted)).toBe(6);
    expect(best.value).toBe(3);
  });

  test('fails a synchronous objective that overruns, and rejects when nothing completes', async () => {
    const objective = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10).length;
    await expect(tune({ space, objective, trials: 2, trialTimeoutMs: 1 })).rejects.toThrow(
      'None of 2 trials completed. Trial 0: Timed out after 1 ms.',
    );
  });

  test('stops when the time is spent', async () => {
    expect((await tune({ space, objective: ({ x }) => x, timeLimitMs: 30 })).stoppedBy).toBe('time');
  });

  test('an abort returns the best so far without waiting for a running trial', async () => {
    const stop = new AbortController();
    const objective = (_, { number }) => {
      if (number < 3) return 10 - number;
      stop.abort();
      return never();
    };
    const result = await tune({ space, objective, signal: stop.signal });
    expect(result).toMatchObject({ stoppedBy: 'aborted', best: { value: 8 }, trials: { length: 3 } });
  });

  test('a timer can abort a study of synchronous trials', async () => {
    const result = await tune({
      space,
      objective: () => 0,
      trials: Infinity,
      signal: AbortSignal.timeout(20),
    });
    expect(result.stoppedBy).toBe('aborted');
  });

  test('overlaps as many trials as asked', async () => {
    let running = 0;
    let most = 0;
    const objective = async () => {
      most = Math.max(most, ++running);
      await new Promise((resolve) => setTimeout(resolve, 1));
      return running--;
    };
    expect((await tune({ space, objective, concurrency: 3, trials: 12 })).trials).toHaveLength(12);
    expect(most).toBe(3);
  });

  test('finds what matters in a space of only a few configurations', async () => {
    const result = await tune({ space: { n: int(1, 4) }, objective: ({ n }) => n });
    expect(result.importance()).toEqual({ n: 1 });
  });

  test('ranks parameters by importance', async () => {
    const result = await tune({
      space: { idle: float(0, 1), minor: choice(['a', 'b']), major: float(0, 1) },
      objective: ({ major, minor }) => 1e9 + 10 * major + (minor === 'a' ? 2 : 0),
    });
    const shares = result.importance();
    expect(Object.keys(shares)).toEqual(['major', 'minor', 'idle']);
    expect(shares.major + shares.minor + shares.idle).toBeCloseTo(1);
    expect(shares.idle).toBeLessThan(0.05);
  });

  test.each([1e100, Number.MAX_VALUE, -Number.MAX_VALUE])(
    'finds what matters beside a penalty of %d',
    async (penalty) => {
      const objective = ({ x }) => (x > 0.8 ? penalty : x < 0.1 ? Math.abs(penalty) : x);
      const shares = (
        await tune({ space: { idle: float(0, 1), ...space }, objective, trials: 40 })
      ).importance();
      expect(shares.x).toBeGreaterThan(0.9);
      expect(shares.x + shares.idle).toBeCloseTo(1);
    },
  );

  test('finds what matters among tiny values', async () => {
    const result = await tune({ space: { n: int(1, 4) }, objective: ({ n }) => n * 1e-200 });
    expect(result.importance()).toEqual({ n: 1 });
  });

  test.each([
    [{ noisy: 'yes' }, "noisy must be a boolean, not 'yes'"],
    [{ revision: 2 }, 'revision must be a string, not 2'],
    [{ sampler: () => ({ x: 2 }) }, 'The sampler proposed { x: 2 }: x must be a number from 0 to 1'],
    [{ sampler: () => ({ y: 1 }) }, 'The space has no parameter "y"'],
    [{ sampler: async () => ({ x: 1 }) }, 'The sampler must return parameters or undefined, not Promise'],
    [{ trials: 0 }, 'trials must be a whole number above 0, not 0'],
    [{ timeLimitMs: Number.NaN }, 'timeLimitMs must be a number above 0'],
    [{ seed: 0.5 }, 'seed must be a whole number'],
    [{ sampler: 'tep' }, 'Did you mean "tpe"?'],
    [{ direction: 'max' }, 'direction must be'],
    [{ objective: undefined }, 'objective must be a function'],
    [{ space: { x: [0, 1] } }, 'Declare the parameter "x"'],
    [{ space: { a: bool({ when: { b: true } }), b: bool({ when: { a: true } }) } }, 'a needs b needs a'],
    [{ space: { kind: bool(), a: bool({ when: { kidn: true } }) } }, 'Did you mean "kind"?'],
    [{ space: { k: choice(['p']), a: bool({ when: { k: 'z' } }) } }, 'but k is one of p'],
    [{ startWith: [{ x: 2 }] }, 'x must be a number from 0 to 1, not 2'],
    [{ startWith: [{}] }, 'leaves out a parameter'],
    [{ space: { n: int(0, 9) }, constraints: [() => false] }, 'No configuration meets the constraints'],
    [{ constraints: [() => false] }, 'The constraints rejected'],
  ])('refuses %j', async (options, message) => {
    const error = await tune({ space, objective: () => 0, ...options }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toContain(message);
  });
});

describe('ask and tell', () => {
  test('trials finish in any order, once each, and a pruned one never wins', () => {
    const study = createStudy({ space });
    const [first, second, third] = [study.ask(), study.ask(), study.ask()];
    study.prune(third, -100);
    study.tell(second, 5);
    study.fail(first, new Error('lost'));
    expect(study.trials.map(({ number, state }) => `${number} ${state}`)).toEqual([
      '2 pruned',
      '1 complete',
      '0 failed',
    ]);
    expect(study.best).toMatchObject({ number: 1, value: 5 });
    expect(() => study.tell(second, 1)).toThrow('Trial 1 is not running');
    study.close();
    expect(() => study.ask()).toThrow('closed');
  });

  test('the front holds exactly the trials that none beats', () => {
    const study = createStudy({ space, direction: ['maximize', 'minimize'] });
    for (const values of [
      [1, 1],
      [2, 3],
      [2, 2],
      [0, 5],
      [3, 9],
      [1, 1],
    ])
      study.tell(study.ask(), values);
    expect(study.front.map(({ number }) => number)).toEqual([4, 2, 0]);
  });
});
