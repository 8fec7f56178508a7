namespace CD8Cluster.Simulation.Kernels;

/// <summary>
/// A vector that a kernel will compute. Comparisons give masks, for <see cref="Choose"/>, &amp; and |.
/// </summary>
internal readonly record struct Lanes(KernelBuilder Builder, int Id)
{
    public static Lanes operator +(Lanes left, Lanes right) => left.Apply(VectorOp.Add, right);

    public static Lanes operator +(Lanes left, double right) => left + left.Builder.Constant(right);

    public static Lanes operator -(Lanes left, Lanes right) => left.Apply(VectorOp.Subtract, right);

    public static Lanes operator *(Lanes left, Lanes right) => left.Apply(VectorOp.Multiply, right);

    public static Lanes operator *(double left, Lanes right) =>
        left == 1 ? right : right * right.Builder.Constant(left);

    public static Lanes operator /(Lanes left, Lanes right) => left.Apply(VectorOp.Divide, right);

    public static Lanes operator /(double left, Lanes right) => right.Builder.Constant(left) / right;

    public static Lanes operator &(Lanes left, Lanes right) => left.Apply(VectorOp.BitwiseAnd, right);

    public static Lanes operator |(Lanes left, Lanes right) => left.Apply(VectorOp.BitwiseOr, right);

    public static Lanes operator ^(Lanes left, Lanes right) => left.Apply(VectorOp.Xor, right);

    public Lanes Apply(VectorOp op, Lanes? second = null, Lanes? third = null) =>
        Builder.Pure(new(op, Id, second?.Id ?? -1, third?.Id ?? -1));

    /// <summary>This times <paramref name="factor"/> plus <paramref name="addend"/>, rounded once.</summary>
    public Lanes MultiplyAdd(Lanes factor, Lanes addend) => Apply(VectorOp.FusedMultiplyAdd, factor, addend);

    public Lanes ShiftBitsLeft(int count) => Builder.Pure(new(VectorOp.ShiftBitsLeft, Id, Data: count));

    public Lanes ShiftBitsRight(int count) =>
        count == 0 ? this : Builder.Pure(new(VectorOp.ShiftBitsRight, Id, Data: count));

    public Lanes Abs() => Apply(VectorOp.Abs);

    public Lanes Sqrt() => Apply(VectorOp.Sqrt);

    public Lanes Below(Lanes other) => Apply(VectorOp.LessThan, other);

    public Lanes AtMost(Lanes other) => Apply(VectorOp.LessThanOrEqual, other);

    public Lanes Is(Lanes other) => Apply(VectorOp.Equals, other);

    public Lanes Choose(Lanes whenSet, Lanes whenClear) => Apply(VectorOp.ConditionalSelect, whenSet, whenClear);

    // A NaN gives the limit. That is what x86's own minimum does, and on other processors it is spelled out.
    public Lanes CappedAt(Lanes limit) =>
        Builder.HasX86Minimum ? Apply(VectorOp.Min, limit) : Below(limit).Choose(this, limit);

    public Lanes RaisedTo(Lanes limit) =>
        Builder.HasX86Minimum ? Apply(VectorOp.Max, limit) : limit.Below(this).Choose(this, limit);
}
