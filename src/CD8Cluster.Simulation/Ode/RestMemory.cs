using System.Runtime.InteropServices;
using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Simulation.Ode;

/// <summary>
/// The last steady state found for each draw of a batch. Many conditions often start from one, and a search is a pure
/// function of what it reads, so recalling it changes no bit.
/// </summary>
internal sealed class RestMemory
{
    // About 32 MB for each thread. Draws beyond it are searched afresh.
    private const int MaxValues = 1 << 22;

    private readonly int[] parametersRead;
    private readonly int stateCount;
    private readonly int keyLength;
    private readonly int entryLength;
    private readonly double[] key;
    private double[] entries = [];

    public RestMemory(RestProgram rest, IReadOnlyDictionary<string, int> parameters)
    {
        IEnumerable<Expr> read = rest.Analysis.System.Rates.Concat(rest.Analysis.System.SwitchTimes);
        parametersRead =
        [
            .. Expr.Sum(read).Nodes().Where(node => node.Op == Op.Parameter).Select(node => parameters[node.Name]),
        ];
        stateCount = rest.States.Length;

        // A key is the parameters, the guesses, the resolution and a mark of use. The status and states follow it.
        keyLength = parametersRead.Length + stateCount + 2;
        entryLength = keyLength + 1 + stateCount;
        key = new double[keyLength];
    }

    /// <summary>The status of the same search, if it is remembered; its result then replaces the guesses.</summary>
    public SolveStatus? Recall(int place, ReadOnlySpan<double> parameters, Span<double> guesses, double stated)
    {
        Span<double> entry = EntryAt(place);
        WriteKey(key, parameters, guesses, stated);
        if (entry.IsEmpty || !MemoryMarshal.AsBytes(entry).StartsWith(MemoryMarshal.AsBytes(key.AsSpan())))
        {
            return null;
        }

        entry[^stateCount..].CopyTo(guesses);
        return (SolveStatus)entry[keyLength];
    }

    public void Remember(
        int place,
        ReadOnlySpan<double> parameters,
        ReadOnlySpan<double> guesses,
        double stated,
        SolveStatus status,
        ReadOnlySpan<double> result
    )
    {
        Span<double> entry = EntryAt(place);
        if (!entry.IsEmpty)
        {
            WriteKey(entry, parameters, guesses, stated);
            entry[keyLength] = (double)status;
            result.CopyTo(entry[^stateCount..]);
        }
    }

    private void WriteKey(
        Span<double> into,
        ReadOnlySpan<double> parameters,
        ReadOnlySpan<double> guesses,
        double stated
    )
    {
        for (int read = 0; read < parametersRead.Length; read++)
        {
            into[read] = parameters[parametersRead[read]];
        }

        guesses.CopyTo(into[parametersRead.Length..]);
        into[keyLength - 2] = stated;
        into[keyLength - 1] = 1;
    }

    private Span<double> EntryAt(int place)
    {
        long end = (place + 1L) * entryLength;
        if (end > MaxValues)
        {
            return [];
        }

        if (end > entries.Length)
        {
            Array.Resize(ref entries, (int)Math.Min(2 * end, MaxValues));
        }

        return entries.AsSpan(place * entryLength, entryLength);
    }
}
