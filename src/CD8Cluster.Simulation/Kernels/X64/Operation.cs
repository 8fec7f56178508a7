namespace CD8Cluster.Simulation.Kernels.X64;

/// <summary>An instruction whose operands have become values.</summary>
internal sealed class Operation(Instruction source, Value[] operands)
{
    public Instruction Source => source;

    public VectorOp Op => source.Op;

    public Value[] Operands => operands;

    /// <summary>What it computes or assigns to. For a store, what its slot holds afterwards.</summary>
    public Value? Result { get; set; }

    /// <summary>For the start of a block, the position of its end.</summary>
    public int End { get; set; }

    /// <summary>For the start of a block, the values from outside that it reads or assigns to.</summary>
    public List<Value>? Imports { get; set; }
}
