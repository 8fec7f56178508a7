namespace CD8Cluster.Simulation.Kernels.X64;

/// <summary>
/// Knows which loads see the same contents of a slot. Those are one value, which may then stay in a register.
/// </summary>
internal sealed class SlotValues
{
    private Dictionary<Slot, Value> contents = [];
    private int knownSince;
    private Loop? loop;

    public Value Read(Slot slot, int position)
    {
        if (loop is not null && loop.StoresUnderAnotherName(slot))
        {
            return Contents(slot, position);
        }

        if (!contents.TryGetValue(slot, out Value? value))
        {
            value = contents[slot] = Contents(slot, loop is not null && loop.Changes(slot) ? position : knownSince);
        }

        return value;
    }

    /// <summary>Returns what later loads will see.</summary>
    public Value Write(Slot slot, int position) => contents[slot] = Contents(slot, position + 1);

    /// <summary>For after a call, which may have written anywhere.</summary>
    public void Forget(int position)
    {
        contents = [];
        knownSince = position;
    }

    public void BeginLoop(int position, int count, IEnumerable<Instruction> body)
    {
        Forget(position);
        loop = new(count, [.. body.Where(IsStore).Select(store => store.Slot)], body.Any(IsCall));
    }

    public void EndBlock(int position)
    {
        if (loop is not null)
        {
            Forget(position + 1);
            loop = null;
        }
    }

    private static bool IsStore(Instruction instruction) => instruction.Op is VectorOp.Store or VectorOp.StoreLaneBits;

    private static bool IsCall(Instruction instruction) =>
        instruction.Op is VectorOp.CallKernel or VectorOp.CallEachLane or VectorOp.LookUp;

    private static Value Contents(Slot slot, int since) =>
        new()
        {
            Home = slot,
            IsLeaf = true,
            Since = since,
        };

    private sealed class Loop(int count, List<Slot> stores, bool hasCalls)
    {
        /// <summary>Whether the slot may differ from one round to the next.</summary>
        public bool Changes(Slot slot) => slot.Origin == Origin.Cursor || hasCalls || stores.Contains(slot);

        public bool StoresUnderAnotherName(Slot slot) =>
            stores.Exists(store => Covers(store, slot) || Covers(slot, store));

        private bool Covers(Slot array, Slot single) =>
            array.Origin == Origin.Cursor
            && single.Origin == Origin.Frame
            && single.Index >= array.Index
            && single.Index < array.Index + count;
    }
}
