// Solves (M - gamma J) x = b with a KSP, or with the problem's own solver.
//
// PETSc's scalars are real. For the default LU, a complex system becomes a matrix of 2 by 2 blocks. For any other
// solver it becomes GMRES with the preconditioner PRESB (Axelsson, Neytcheva and Ahmad, Numerical Algorithms 66, 2014),
// which needs two real solves an iteration, and for diffusion leaves eigenvalues between 1/2 and 1.
#include "base/scoped.h"
#include "numerics/integrators/ts/scheme.h"

typedef struct ComplexSolver {
  Ivp *ivp;
  Slot *slot;
  double tolerance;
  double gamma, coupling; // the real shift, and the imaginary part of 1 / slot->gamma, made positive
  double *sum, *product, *second;
  KSP ksp;
  Vec b, x;
  Vec pairs[2]; // for the block matrices
} ComplexSolver;

void ivp_sparse_free(Linear *linear) {
  ComplexSolver *solver = linear->complex_solver;
  for (int i = 0; i < linear->slot_count; i++) {
    (void)MatDestroy(&linear->slots[i].matrix);
    (void)KSPDestroy(&linear->slots[i].ksp);
  }
  if (!solver) return;
  (void)KSPDestroy(&solver->ksp);
  Vec *const vectors[] = {&solver->b, &solver->x, &solver->pairs[0], &solver->pairs[1]};
  for (int i = 0; i < 4; i++) (void)VecDestroy(vectors[i]);
}

static PetscErrorCode create_ksp(Ivp *ivp, Slot *slot) {
  PC pc;
  PetscCall(KSPCreate(ivp->comm, &slot->ksp));
  PetscCall(KSPSetOptionsPrefix(slot->ksp, "stage_"));
  PetscCall(KSPSetOperators(slot->ksp, slot->matrix, slot->matrix));
  PetscCall(KSPSetTolerances(slot->ksp, 1e-10, 1e-300, 1e10, 1000));
  if (ivp->ranks == 1) {
    PetscCall(KSPSetType(slot->ksp, KSPPREONLY));
    PetscCall(KSPGetPC(slot->ksp, &pc));
    PetscCall(PCSetType(pc, PCLU));
    PetscCall(PCFactorSetMatOrderingType(pc, MATORDERINGQMD));
  }
  return KSPSetFromOptions(slot->ksp);
}

static PetscErrorCode prepare_real(Ivp *ivp, Slot *slot, double gamma) {
  if (slot->matrix)
    PetscCall(MatCopy(ivp->jacobian, slot->matrix, SAME_NONZERO_PATTERN));
  else
    PetscCall(MatDuplicate(ivp->jacobian, MAT_COPY_VALUES, &slot->matrix));
  PetscCall(MatScale(slot->matrix, -gamma));
  PetscCall(MatShift(slot->matrix, 1));
  return slot->ksp ? PETSC_SUCCESS : create_ksp(ivp, slot);
}

static PetscErrorCode prepare_blocks(Ivp *ivp, Slot *slot) {
  const PetscInt *starts, *columns;
  const double *entries, re = creal(slot->gamma), im = cimag(slot->gamma);
  double *blocks; // each by columns
  PetscInt rows;
  PetscBool done;
  PetscCall(MatGetRowIJ(ivp->jacobian, 0, PETSC_FALSE, PETSC_FALSE, &rows, &starts, &columns, &done));
  if (!slot->matrix) {
    PetscCall(MatCreate(ivp->comm, &slot->matrix));
    PetscCall(MatSetSizes(slot->matrix, 2 * rows, 2 * rows, 2 * rows, 2 * rows));
    PetscCall(MatSetType(slot->matrix, MATSEQBAIJ));
    PetscCall(MatSeqBAIJSetPreallocationCSR(slot->matrix, 2, starts, columns, NULL));
    PetscCall(create_ksp(ivp, slot));
  }
  PetscCall(MatSeqAIJGetArrayRead(ivp->jacobian, &entries));
  PetscCall(MatSeqBAIJGetArray(slot->matrix, &blocks));
  for (PetscInt i = 0; i < rows; i++) {
    for (size_t k = starts[i]; k < (size_t)starts[i + 1]; k++) {
      blocks[4 * k] = blocks[4 * k + 3] = (columns[k] == i) - re * entries[k];
      blocks[4 * k + 1] = -im * entries[k];
      blocks[4 * k + 2] = im * entries[k];
    }
  }
  PetscCall(MatSeqBAIJRestoreArray(slot->matrix, &blocks));
  PetscCall(MatAssemblyBegin(slot->matrix, MAT_FINAL_ASSEMBLY)); // so that the KSP sees the change
  PetscCall(MatAssemblyEnd(slot->matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatSeqAIJRestoreArrayRead(ivp->jacobian, &entries));
  return MatRestoreRowIJ(ivp->jacobian, 0, PETSC_FALSE, PETSC_FALSE, &rows, &starts, &columns, &done);
}

// The step takes a solution that is not finite as a failure, and shrinks.
static PetscErrorCode solve_or_infinity(KSP ksp, Vec b, Vec x) {
  KSPConvergedReason reason;
  PetscCall(KSPSolve(ksp, b, x));
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  return reason < 0 ? VecSetInf(x) : PETSC_SUCCESS;
}

static PetscErrorCode solve_blocks(Ivp *ivp, Slot *slot, double *real, double *imaginary) {
  Vec *pairs = ivp->linear.complex_solver->pairs;
  double *values;
  if (!slot->ready) PetscCall(prepare_blocks(ivp, slot));
  slot->ready = true;
  if (!pairs[0]) PetscCall(MatCreateVecs(slot->matrix, &pairs[0], &pairs[1]));
  PetscCall(VecGetArrayWrite(pairs[0], &values));
  for (size_t i = 0; i < (size_t)ivp->n; i++) values[2 * i] = real[i], values[2 * i + 1] = imaginary[i];
  PetscCall(VecRestoreArrayWrite(pairs[0], &values));
  PetscCall(solve_or_infinity(slot->ksp, pairs[0], pairs[1]));
  PetscCall(VecGetArray(pairs[1], &values));
  for (size_t i = 0; i < (size_t)ivp->n; i++) real[i] = values[2 * i], imaginary[i] = values[2 * i + 1];
  return VecRestoreArray(pairs[1], &values);
}

// b and x differ.
static PetscErrorCode solve_real(Ivp *ivp, Slot *slot, double gamma, double tolerance, const double *b, double *x) {
  const IvpShift shift = {gamma, tolerance, (int)(slot - ivp->linear.slots), !slot->ready};
  if (!slot->ready && !ivp->problem.solve) PetscCall(prepare_real(ivp, slot, gamma));
  slot->ready = true;
  PetscCall(ivp_wrap(ivp, b, x));
  return ivp_unwrap(ivp, ivp->problem.solve ? ivp->problem.solve(ivp->problem.context, &shift, ivp->in, ivp->out)
                                            : solve_or_infinity(slot->ksp, ivp->in, ivp->out));
}

// With 1 / gamma = a + ib, A = aM - J and B = bM, the system is [A, -B; B, A] and the preconditioner [A, -B; B, A +
// 2B]. This applies the inverse of the second to (f, g), leaving the halves in `sum` and `second`. f may be NULL.
static PetscErrorCode precondition(ComplexSolver *solver, const double *f, const double *g) {
  Ivp *ivp = solver->ivp;
  double *product = solver->product, *first = solver->sum, *second = solver->second;
  for (PetscInt i = 0; i < ivp->n; i++) product[i] = solver->gamma * ((f ? f[i] : 0) + g[i]);
  PetscCall(solve_real(ivp, solver->slot, solver->gamma, solver->tolerance, product, second));
  PetscCall(ivp_mass(ivp, second, product));
  for (PetscInt i = 0; i < ivp->n; i++) product[i] = solver->gamma * ((f ? f[i] : 0) + solver->coupling * product[i]);
  PetscCall(solve_real(ivp, solver->slot, solver->gamma, solver->tolerance, product, first));
  for (PetscInt i = 0; i < ivp->n; i++) second[i] -= first[i];
  return PETSC_SUCCESS;
}

// The preconditioned system leaves the first half as it is. This gives g + weight B y, for y as just found.
static PetscErrorCode add_coupling(ComplexSolver *solver, const double *g, double weight, Vec result) {
  double *values;
  PetscCall(ivp_mass(solver->ivp, solver->second, solver->product));
  PetscCall(VecGetArrayWrite(result, &values));
  for (PetscInt i = 0; i < solver->ivp->n; i++) values[i] = g[i] + weight * solver->coupling * solver->product[i];
  return VecRestoreArrayWrite(result, &values);
}

static PetscErrorCode apply_reduced(Mat shell, Vec in, Vec out) {
  ComplexSolver *solver;
  const double *g;
  PetscCall(MatShellGetContext(shell, &solver));
  PetscCall(VecGetArrayRead(in, &g));
  PetscCall(precondition(solver, NULL, g));
  PetscCall(add_coupling(solver, g, -2, out));
  return VecRestoreArrayRead(in, &g);
}

static PetscErrorCode create_gmres(Ivp *ivp, ComplexSolver *solver) {
  SCOPED(Mat) shell = NULL;
  PC pc;
  PetscCall(ivp_arrays(ivp, 1, &solver->sum));
  PetscCall(ivp_arrays(ivp, 1, &solver->second));
  PetscCall(MatCreateShell(ivp->comm, ivp->n, ivp->n, PETSC_DETERMINE, PETSC_DETERMINE, solver, &shell));
  PetscCall(MatShellSetOperation(shell, MATOP_MULT, (void (*)(void))apply_reduced));
  PetscCall(MatCreateVecs(shell, &solver->x, &solver->b));
  PetscCall(KSPCreate(ivp->comm, &solver->ksp));
  PetscCall(KSPSetOperators(solver->ksp, shell, shell));
  PetscCall(KSPSetType(solver->ksp, KSPGMRES));
  PetscCall(KSPGetPC(solver->ksp, &pc));
  return PCSetType(pc, PCNONE);
}

static PetscErrorCode solve_complex(Ivp *ivp, Slot *slot, double tolerance, double *real, double *imaginary) {
  ComplexSolver *solver = ivp->linear.complex_solver;
  const double complex shift = 1 / slot->gamma;
  const double sign = cimag(shift) < 0 ? -1 : 1; // of the conjugate system, if that makes b positive
  const double *change;
  if (!solver->ksp) PetscCall(create_gmres(ivp, solver));
  solver->slot = slot;
  solver->tolerance = tolerance;
  solver->coupling = fabs(cimag(shift));
  solver->gamma = 1 / (creal(shift) + solver->coupling);
  for (PetscInt i = 0; i < ivp->n; i++) {
    const double re = real[i], im = imaginary[i];
    real[i] = creal(shift) * re - cimag(shift) * im;
    imaginary[i] = sign * (creal(shift) * im + cimag(shift) * re);
  }
  PetscCall(precondition(solver, real, imaginary));
  for (PetscInt i = 0; i < ivp->n; i++) solver->sum[i] = 0;
  PetscCall(add_coupling(solver, solver->sum, 2, solver->b));
  PetscCall(KSPSetTolerances(solver->ksp, tolerance, 1e-300, 1e10, 200));
  PetscCall(solve_or_infinity(solver->ksp, solver->b, solver->x));
  PetscCall(VecGetArrayRead(solver->x, &change));
  for (PetscInt i = 0; i < ivp->n; i++) imaginary[i] += change[i];
  PetscCall(VecRestoreArrayRead(solver->x, &change));
  PetscCall(precondition(solver, real, imaginary));
  for (PetscInt i = 0; i < ivp->n; i++) real[i] = solver->sum[i], imaginary[i] = sign * solver->second[i];
  return PETSC_SUCCESS;
}

PetscErrorCode ivp_sparse_solve(Ivp *ivp, Slot *slot, double tolerance, double *real, double *imaginary) {
  if (!ivp->linear.complex_solver) {
    PetscCall(ivp_allocate(ivp, sizeof(ComplexSolver), &ivp->linear.complex_solver));
    ivp->linear.complex_solver->ivp = ivp;
    PetscCall(ivp_arrays(ivp, 1, &ivp->linear.complex_solver->product));
  }
  if (imaginary)
    return ivp->ranks == 1 && !ivp->problem.solve ? solve_blocks(ivp, slot, real, imaginary)
                                                  : solve_complex(ivp, slot, tolerance, real, imaginary);
  double *b = ivp->linear.complex_solver->product;
  ivp_copy(ivp, real, b);
  return solve_real(ivp, slot, creal(slot->gamma), tolerance, b, real);
}
